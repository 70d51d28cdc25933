//! Firing: what the application asks for, and when it may happen.

use super::Machine;
use super::errand::Loans;
use super::membership::Basis;
use super::memory::{Bytes, Memory};
use super::walks::{each, find_from, first, turn_after};
use crate::controller::Plan;
use crate::event::{Fault, Refusal};
use crate::tables::{Action, Index, Kind, Tables};

/// How an action could fire in the node's present view.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Way {
    Alone,
    /// The view of shared places may be stale, so this counts only while they are on loan.
    OnLoan,
    Blocked,
}

impl<P: Plan> Machine<P> {
    /// Asks for a controllable action. The wish stands until it fires or is withdrawn.
    pub fn request(&mut self, action: usize) -> Result<(), Refusal> {
        let wish = self.action_of_kind(action, Kind::Controllable)?.wish;
        self.set_wish(wish, true);
        Ok(())
    }

    /// Asks for every controllable action that is enabled in the node's view.
    pub fn request_enabled(&mut self) -> Result<(), Refusal> {
        if self.is_halted() {
            return Err(Refusal::Halted);
        }
        let (memory, mut asked) = (&mut self.memory, false);
        for action in self.plan.tables().actions {
            if action.kind == Kind::Controllable
                && !memory.get(action.wish)
                && memory.matches(action.enabled)
            {
                memory.set(action.wish, true);
                asked = true;
            }
        }
        if asked {
            self.settle();
        }
        Ok(())
    }

    /// Takes back a request, or a latched report.
    pub fn withdraw(&mut self, action: usize) {
        if let Some(action) = self.tables().actions.get(action) {
            self.set_wish(action.wish, false);
        }
    }

    /// Takes an uncontrollable action. Returns true if it fired, and false if it is latched.
    pub fn report(&mut self, number: usize) -> Result<bool, Refusal> {
        self.report_on(number, true)
    }

    /// [`Self::report`], on a node that is `restorable` or never has a saved record.
    pub(crate) fn report_on(&mut self, number: usize, restorable: bool) -> Result<bool, Refusal> {
        let action = self.action_of_kind(number, Kind::Uncontrollable)?;
        let (memory, wish) = (&self.memory, action.wish);
        if memory.get(wish) {
            return Err(Refusal::Busy);
        }
        let possible = memory.matches(action.loaned.unwrap_or(action.enabled));
        let deferred =
            self.plan.pacing().is_some_and(|it| it.defers(memory, self.tables(), action));
        if possible && action.loaned.is_none() && !memory.doubted && !deferred {
            let fired = self.fire(number);
            self.settle();
            return if fired { Ok(true) } else { Err(Refusal::Halted) };
        }
        if self.can_latch(restorable)
            && (possible || memory.doubted || self.may_follow_latches(action))
        {
            self.set_wish(wish, true);
            return Ok(false);
        }
        self.halt(Fault::NotAllowed(number));
        Err(Refusal::Halted)
    }

    /// Whether a request or a latched report for the action stands.
    pub fn is_wished(&self, action: usize) -> bool {
        self.tables().actions.get(action).is_some_and(|action| self.memory.get(action.wish))
    }

    /// Whether the net enables the action in the node's view.
    pub fn is_enabled(&self, action: usize) -> bool {
        self.tables().actions.get(action).is_some_and(|action| self.memory.matches(action.enabled))
    }

    /// Whether the action is enabled, and a process here knows it to be safe in the node's view.
    pub fn is_supported(&self, action: usize) -> bool {
        let Some(action) = self.tables().actions.get(action) else { return false };
        self.memory.matches(action.enabled) && action.is_known_safe(&self.memory)
    }

    /// The support table's answer alone, which counts only where the action is enabled.
    pub fn is_known_safe(&self, action: usize) -> bool {
        self.tables().actions.get(action).is_some_and(|action| action.is_known_safe(&self.memory))
    }

    /// Makes at most one firing known: one of this node's, or one that it takes part in.
    ///
    /// Call it until it returns `None` after every other call that changes the machine.
    pub fn step(&mut self) -> Option<Firing> {
        self.park().or_else(|| self.step_on(true)).or_else(|| self.step_alone())
    }

    /// What [`Self::step`] does in the protocol, on a node that is `restorable` or never has a record.
    pub(crate) fn step_on(&mut self, restorable: bool) -> Option<Firing> {
        while self.is_active() {
            self.memory.changed = false;
            let firing = self.take_notice().or_else(|| self.fire_one(restorable));
            // Only here, after its own moves had their chance, does a process accept a claim.
            // For a move that needs a loan, that chance comes with the loan.
            let tables = self.plan.tables();
            if !Loans::of(&self.plan).is_asking(&self.memory)
                && !self.plan.pacing().is_some_and(|it| {
                    it.has_event_ready(&self.memory, tables, |action| self.is_put_off(action))
                })
            {
                each(tables.processes, |process| process.accept_claim(&mut self.memory));
            }
            let stirred = self.memory.changed;
            if stirred || firing.is_some() {
                self.settle();
            }
            let concerns_application = |firing: &Firing| {
                self.tables()
                    .actions
                    .get(firing.action)
                    .is_some_and(|action| action.kind != Kind::Foreign)
            };
            match firing.filter(concerns_application) {
                None if stirred => {}
                firing => return firing,
            }
        }
        None
    }

    /// Whether an event or a timer waits for some node to join, which may take a hold.
    fn is_put_off(&self, number: usize) -> bool {
        let action = self.plan.absence().and(self.tables().actions.get(number));
        action.is_some_and(|it| {
            (it.loaned.is_some() || it.kind != Kind::Uncontrollable) && !self.is_admitted()
                || it.is_barred(&self.memory, &self.plan)
                || it.loaned.is_some() && Loans::of(&self.plan).is_late_for(&self.memory, number)
        })
    }

    /// What [`Self::step`] does in a round. Lone moves must not wait for the other boards.
    pub(crate) fn step_alone(&mut self) -> Option<Firing> {
        let is_live = self.carries_on();
        if self.is_active() || self.is_halted() || !(is_live || self.is_resuming()) {
            return None;
        }
        let tables = self.plan.tables();
        let action = tables.choose(&mut self.memory, &self.plan, tables.turn, Way::Alone, 0)?;
        (is_live || tables.actions.get(action)?.kind == Kind::Uncontrollable).then_some(())?;
        let fired = self.fire(action);
        self.settle();
        fired.then_some(Firing { action, here: true })
    }

    /// Once a round is called, nothing fires on shared places, so that a stated value stays true.
    /// With `[absence]` a round may wait for long, so the keepers bar only the loans in question.
    pub(super) fn borrows(&self) -> bool {
        self.tables().borrower.is_some()
            && match self.plan.absence() {
                Some(_) => self.is_admitted(),
                None => !self.is_resuming(),
            }
    }

    fn action_of_kind(&self, number: usize, kind: Kind) -> Result<&Action<'_, P::Index>, Refusal> {
        if self.is_halted() {
            return Err(Refusal::Halted);
        }
        let action = self.tables().actions.get(number);
        action.filter(|action| action.kind == kind).ok_or(Refusal::WrongKind)
    }

    fn set_wish(&mut self, wish: P::Index, value: bool) {
        if self.memory.get(wish) != value {
            self.memory.set(wish, value);
            self.settle();
        }
    }

    /// Notices come before any firing, so an automaton is up to date whenever a loan is used.
    fn take_notice(&mut self) -> Option<Firing> {
        let action =
            first(Loans::of(&self.plan).borrowers, |it| it.mailbox?.take(&mut self.memory))?;
        self.observe(action);
        Some(Firing { action, here: false })
    }

    /// Firmware that can never latch an event carries no code for it.
    #[inline(always)]
    pub(crate) fn can_latch(&self, restorable: bool) -> bool {
        restorable
            || self.plan.has_shared_events()
            || self.plan.pacing().is_some_and(|it| !it.samples.is_empty())
    }

    fn fire_one(&mut self, restorable: bool) -> Option<Firing> {
        let awaited = if self.can_latch(restorable) { self.judge_latches() } else { None };
        if self.is_halted() {
            return None;
        }
        let way = if self.borrows() { Way::OnLoan } else { Way::Alone };
        let (tables, plan, memory) = (self.plan.tables(), &self.plan, &mut self.memory);
        let loans = Loans::of(plan);
        let on_loan = loans.serve(memory, awaited, |memory, position, borrower| {
            let chosen = tables.choose(memory, plan, borrower.turn, way, position);
            let is_errand =
                |memory: &Memory<_>, action| tables.way(memory, plan, action) == Way::OnLoan;
            if loans.keeps(memory, position, chosen, is_errand) {
                return None;
            }
            borrower.give_back(memory, chosen);
            chosen
        });
        let action = on_loan.or_else(|| tables.choose(memory, plan, tables.turn, Way::Alone, 0))?;
        self.fire(action).then_some(Firing { action, here: true })
    }

    /// Makes a whole step. Returns false if the node halted instead.
    pub(super) fn fire(&mut self, number: usize) -> bool {
        let fired = self.apply(number);
        self.react();
        fired
    }

    /// Fires one action, without the reactions that it sets off.
    pub(super) fn apply(&mut self, number: usize) -> bool {
        if !self.assign(number) {
            return false;
        }
        if let Some(action) = self.plan.tables().actions.get(number) {
            self.memory.apply(action.effect);
            action.end_grants(&mut self.memory);
            self.observe(number);
            self.restart_timers(number);
        }
        true
    }

    fn observe(&mut self, number: usize) {
        let Some(action) = self.plan.tables().actions.get(number) else { return };
        self.memory.set(action.wish, false);
        let mut possible = true;
        for observer in action.observers {
            // Only a verdict gives a state to an automaton that has not followed the run.
            if self.is_frozen() && self.basis() != Basis::Live {
                return;
            }
            let next = observer.next.get(self.memory.word(observer.state));
            match next.filter(|next| next.get() < observer.next.len()) {
                Some(next) => self.memory.set_word(observer.state, next.get()),
                None => possible = false,
            }
        }
        if !possible {
            self.halt(Fault::ImpossibleHistory);
        }
    }
}

/// A firing that the application must hear of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Firing {
    /// An index into the node's actions.
    pub action: usize,
    /// False if another participant fired it.
    pub here: bool,
}

impl<'a, I: Index> Tables<'a, I> {
    /// Turns wishes into signals: a want for each grant needed, and an ask for each next loan.
    pub(super) fn voice_wishes(
        &self,
        memory: &mut Memory<impl Bytes>,
        plan: &impl Plan<Index = I>,
        borrows: bool,
    ) {
        let loans = Loans::of(plan);
        for (number, action) in
            self.actions.iter().enumerate().filter(|it| !it.1.tickets.is_empty())
        {
            // A grant that cannot be used would keep its seats from others.
            let is_late = |memory: &Memory<_>| {
                plan.absence().is_some()
                    && action.loaned.is_some()
                    && loans.is_late_for(memory, number)
            };
            let due =
                action.is_due(memory) && !self.is_paced(memory, plan, action) && !is_late(memory);
            if !due {
                action.end_grants(memory);
            }
            // Its support may rest on a loan that a node which is away holds up.
            let is_blind = action.is_blind(memory, plan)
                || plan.absence().is_some() && loans.is_late_for(memory, number);
            let needs_grant = due && (!action.is_known_safe(memory) || is_blind);
            for ticket in action.tickets {
                // A want outlasts a spell of local support, which may end before its turn comes.
                let wanted = needs_grant || due && memory.get(ticket.want);
                memory.set(ticket.want, wanted && memory.get(ticket.open));
            }
        }
        let mut position = 0;
        let starts_errands = loans.may_start(memory);
        each(loans.borrowers, |borrower| {
            let needs_it = |(number, action)| {
                self.way(memory, plan, action) == Way::OnLoan
                    && loans.is_next(memory, position, number)
                    && (starts_errands || loans.has_earlier(memory, position, number))
            };
            if borrows && borrower.is_idle(memory) && self.actions.iter().enumerate().any(needs_it)
            {
                borrower.ask(memory);
            }
            position += 1;
        });
    }

    /// Picks the next action to fire this way, on the loan at this position, or a lesser way: a
    /// keeper on this node can lend without pause, so what needs no loan must get its turn under one.
    ///
    /// Events have already happened, and timers are up, so they go first.
    fn choose(
        &self,
        memory: &mut Memory<impl Bytes>,
        plan: &impl Plan<Index = I>,
        turn: I,
        way: Way,
        loan: usize,
    ) -> Option<usize> {
        let (number, _) = [false, true].into_iter().find_map(|requested| {
            let ready = |number, action: &Action<'a, I>| {
                (action.kind == Kind::Controllable) == requested && {
                    let its = self.way(memory, plan, action);
                    its <= way
                        && (its == Way::Alone || Loans::of(plan).is_next(memory, loan, number))
                }
            };
            find_from(self.actions, memory.word(turn), ready)
        })?;
        memory.set_word(turn, turn_after(number, self.actions.len()));
        Some(number)
    }

    fn way(
        &self,
        memory: &Memory<impl Bytes>,
        plan: &impl Plan<Index = I>,
        action: &Action<'a, I>,
    ) -> Way {
        if !action.is_due(memory) || self.is_paced(memory, plan, action) {
            return Way::Blocked;
        }
        let direct = if action.loaned.is_some() { Way::OnLoan } else { Way::Alone };
        if action.kind != Kind::Controllable {
            return direct;
        }
        if plan.has_shared_events() && self.yields_to_event(memory, plan, action) {
            return Way::Blocked;
        }
        if action.tickets.iter().any(|ticket| !memory.same(ticket.grant, ticket.done)) {
            return direct;
        }
        let mut way = Way::Blocked;
        let is_loose = plan.absence().and_then(|it| it.loose).is_some_and(|it| !memory.get(it));
        for support in action.supports {
            if is_loose
                || self
                    .processes
                    .get(support.process.get())
                    .is_some_and(|process| process.is_free(memory))
            {
                if memory.meets(&support.unshared) {
                    return direct;
                }
                if !Loans::of(plan).borrowers.is_empty()
                    && memory.meets(&support.when)
                    && action.is_sure_of(memory, plan, &support.when)
                {
                    way = Way::OnLoan;
                }
            }
        }
        way
    }

    /// Whether sampling, fairness, a copy, a barred place or an unchecked marking holds the action
    /// back. It then neither wants nor keeps a grant, since the hold for that grant may be what a
    /// latched event waits for.
    #[inline(always)]
    fn is_paced(
        &self,
        memory: &Memory<impl Bytes>,
        plan: &impl Plan<Index = I>,
        action: &Action<'a, I>,
    ) -> bool {
        // Between a round and the start, the signal is clear on a node that carries on.
        let is_unadmitted = plan.absence().is_some_and(|it| {
            !memory.get(it.entrance.admitted) && (!it.has_rounds || memory.get(self.start.started))
        });
        if (memory.copy_waits || is_unadmitted) && action.kind != Kind::Uncontrollable
            || action.is_barred(memory, plan)
        {
            return true;
        }
        // The event may wait for a node that is away.
        if plan.absence().is_some()
            && plan.has_shared_events()
            && action.kind == Kind::Controllable
            && self.yields_to_event(memory, plan, action)
        {
            return true;
        }
        let Some(pacing) = plan.pacing() else { return false };
        if action.kind != Kind::Controllable {
            return pacing.defers(memory, self, action);
        }
        pacing.withholds(memory, self, action)
            && !plan.absence().is_some_and(|it| it.lacks_referee(memory))
            || !pacing.samples.is_empty() && self.yields_to_event(memory, plan, action)
    }

    #[inline(always)]
    fn yields_to_event(
        &self,
        memory: &Memory<impl Bytes>,
        plan: &impl Plan<Index = I>,
        request: &Action<'a, I>,
    ) -> bool {
        self.would_preempt_event(memory, plan, request) || self.has_dependent_latch(memory)
    }

    /// Whether `action` clashes with an event that is latched. That event has happened in
    /// the plant, so the marking must not take the other branch.
    ///
    /// Only a node's one loan shows for certain that the event is not enabled.
    fn would_preempt_event(
        &self,
        memory: &Memory<impl Bytes>,
        plan: &impl Plan<Index = I>,
        action: &Action<'_, I>,
    ) -> bool {
        let sees_all = action.loaned.is_some() && !Loans::of(plan).are_several();
        let mut events = self.actions.iter().filter(|event| event.kind == Kind::Uncontrollable);
        events.any(|event| {
            memory.get(event.wish)
                && (!sees_all || memory.matches(event.enabled) || event.is_barred(memory, plan))
                && (action.disables(event) || event.disables(action))
        })
    }
}

impl<I: Index> Action<'_, I> {
    pub(super) fn is_due(&self, memory: &Memory<impl Bytes>) -> bool {
        memory.get(self.wish) && memory.matches(self.enabled)
    }

    fn disables(&self, other: &Self) -> bool {
        self.effect.iter().any(|write| {
            other.enabled.iter().any(|test| {
                test.byte.get() == write.byte.get()
                    && (test.value ^ write.value) & test.mask & write.mask != 0
            })
        })
    }

    /// A plain loop, since `any` stays a call when optimizing for size, and doubles the cost.
    #[inline(always)]
    fn is_known_safe(&self, memory: &Memory<impl Bytes>) -> bool {
        for support in self.supports {
            if memory.meets(&support.when) {
                return true;
            }
        }
        false
    }

    /// Uses up or returns every outstanding grant, so that none serves twice.
    pub(super) fn end_grants(&self, memory: &mut Memory<impl Bytes>) {
        for ticket in self.tickets {
            memory.copy(ticket.grant, ticket.done);
        }
    }
}
