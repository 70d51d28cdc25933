//! What an application talks to: the state machine, joined to a clock, a transport and storage.

mod absence;
mod clock;
mod copies;
mod data;
mod io;
mod numbered;
mod resume;
mod saving;
mod stats;
mod strays;

pub use resume::Marking;
use stats::Damage;
pub use stats::LinkStats;

use crate::controller::{Bounded, Controller, Identified};
use crate::event::{Event, Fault, PeerStatus, Refusal};
use crate::machine::{Firing, LastFiring, Machine};
use crate::storage::{NoStorage, Storage};
use crate::tables::Listed;
use crate::timing::Timing;
use crate::transport::Transport;

/// One board's part of the controller.
///
/// The application [requests](Self::request) controllable transitions, [reports](Self::report)
/// uncontrollable ones, and [polls](Self::poll). It acts on a transition only once it has heard
/// that it [fired](Event::Fired).
///
/// ```
#[doc = crate::example::bridge!()]
/// use kennet_runtime::{Event, Refusal, Transport};
/// use west::Transition::{WestArrive, WestEnter};
///
/// fn serve(node: &mut west::Node<impl Transport>, now: u32, green: &mut bool) -> Result<(), Refusal> {
///     while let Some(event) = node.poll(now) {
///         match event {
///             Event::Fired(WestArrive) => node.request(WestEnter)?,
///             Event::Fired(fired) => *green = fired == WestEnter,
///             Event::Fault(_) => *green = false,
///             _ => {}
///         }
///     }
///     Ok(())
/// }
///
/// // With no link to its supervisor, the train waits.
/// let (mut node, mut green) = (west::Node::new(()), false);
/// node.report(WestArrive)?;
/// serve(&mut node, 0, &mut green)?;
/// assert!(node.is_pending(WestEnter) && !green);
/// # Ok::<(), Refusal>(())
/// ```
// The small fields come first, where a Cortex-M0 reaches them with one instruction.
#[repr(C)]
pub struct Node<C: Controller, T, S = NoStorage> {
    flags: Flags,
    timing: Timing,
    last: LastFiring,
    firings: C::Firings,
    damage: Damage,
    machine: Machine<C>,
    timers: C::Timers,
    transport: T,
    storage: S,
}

/// The size of those fields of a [`Node`] that are the same for every controller and target.
pub const FIXED_BYTES: usize = size_of::<(Timing, LastFiring, Damage, Flags)>();

#[derive(Default)]
struct Flags {
    /// It has read a record.
    restored: bool,
    traced: bool,
    polled: bool,
    /// The last poll put off sending, so that the application's answer could go in the same frame.
    put_off_sending: bool,
    told_started: bool,
    told_fault: bool,
    /// See [`strays::vet`].
    is_wary: bool,
    clock: clock::Clock,
    saving: saving::Saving,
    copies: copies::Waiting,
}

impl<C: Controller + Default, T: Transport> Node<C, T> {
    /// A node at the initial marking, which saves nothing.
    ///
    /// ```
    #[doc = crate::example::bridge!()]
    /// # let transport = ();
    /// let node = west::Node::new(transport);
    /// assert!(node.is_marked(west::Place::WestAway));
    /// ```
    #[inline(always)]
    pub fn new(transport: T) -> Self {
        Self::from_parts(C::default(), transport, NoStorage)
    }
}

impl<C: Controller + Default, T: Transport, S: Storage> Node<C, T, S> {
    /// A node that goes on from its saved state, or from the initial marking if there is none.
    ///
    /// It runs once its peers have vouched that the saved state is its latest. Until then, reports
    /// are latched. If the saved state cannot be used, the node halts with a [`Fault`].
    ///
    /// ```
    #[doc = crate::example::bridge!()]
    #[doc = crate::example::fram!()]
    /// west::Node::with_storage((), &mut fram).report(Transition::WestArrive).unwrap();
    ///
    /// let restarted = west::Node::with_storage((), &mut fram);
    /// assert!(restarted.is_marked(Place::WestWaiting));
    /// ```
    pub fn with_storage(transport: T, storage: S) -> Self {
        Self::from_parts(C::default(), transport, storage).resumed()
    }

    /// A node at the initial marking, which overwrites its saved state.
    ///
    /// Use it only to restart the whole system, with the plant in its initial marking.
    ///
    /// ```
    #[doc = crate::example::bridge!()]
    #[doc = crate::example::fram!()]
    /// west::Node::with_storage((), &mut fram).report(Transition::WestArrive).unwrap();
    ///
    /// let reset = west::Node::afresh((), &mut fram);
    /// assert!(reset.is_marked(Place::WestAway));
    /// ```
    pub fn afresh(transport: T, storage: S) -> Self {
        Self::afresh_on(C::default(), transport, storage)
    }
}

impl<C: Controller, T: Transport, S: Storage> Node<C, T, S> {
    /// A node at the initial marking, for host tools whose controller is a value.
    #[doc(hidden)]
    // Inlined, like its callers, so that a large node is not built on the stack and then copied.
    #[inline(always)]
    pub fn from_parts(controller: C, transport: T, storage: S) -> Self {
        Self {
            timers: controller.timers(),
            machine: Machine::new(controller),
            transport,
            storage,
            firings: C::Firings::default(),
            timing: Timing::new(),
            last: LastFiring::default(),
            damage: Damage::default(),
            flags: Flags::default(),
        }
    }

    /// The state machine, for host tools to look at.
    #[doc(hidden)]
    pub fn machine(&self) -> &Machine<C> {
        &self.machine
    }

    /// Whether a node that has been polled dry will do no more until it is given something new:
    /// every peer that has not halted is heard, and has taken all that it was sent.
    #[doc(hidden)]
    pub fn is_settled(&self) -> bool {
        let settled = |link| match self.machine.peer_status(link) {
            PeerStatus::Up => !self.machine.awaits_answer(link) && !self.machine.awaits_lease(link),
            status => status == PeerStatus::Halted,
        };
        let is_busy = self.has_unsaved_step() || self.awaits_reading();
        self.machine.fault().is_some() || !is_busy && (0..self.timers.as_ref().len()).all(settled)
    }

    /// Sets the time-outs of its links.
    ///
    /// ```
    #[doc = crate::example::bridge!()]
    /// let timing = kennet_runtime::Timing::new().retry(200);
    /// let node = west::Node::new(()).with_timing(timing);
    /// assert_eq!(node.poll_delay(0), Some(200));
    /// ```
    #[must_use]
    pub fn with_timing(mut self, timing: Timing) -> Self {
        self.timing = timing;
        self
    }

    /// Has it announce each of its firings on the link, ahead of any frame that the firing causes.
    /// `kennet qemu` checks firmware by these traces.
    ///
    /// ```
    #[doc = crate::example::bridge!()]
    /// # let transport = ();
    /// let node = west::Node::new(transport).traced();
    /// ```
    #[must_use]
    #[inline(always)]
    pub fn traced(mut self) -> Self {
        self.flags.traced = true;
        self
    }

    /// Asks for a controllable transition. The request stands until it fires or is withdrawn,
    /// so the transition need not be enabled yet. Asking again changes nothing.
    ///
    /// ```
    #[doc = crate::example::bridge!()]
    /// node.request(Transition::WestEnter).unwrap();
    /// assert!(node.is_pending(Transition::WestEnter));
    /// ```
    ///
    /// # Errors
    /// If the transition is uncontrollable, or the node has halted.
    pub fn request(&mut self, transition: C::Transition) -> Result<(), Refusal> {
        self.machine.request(self.position(Listed::Transition, transition))
    }

    /// [Requests](Self::request) every controllable transition that is enabled now.
    ///
    /// ```
    #[doc = crate::example::bridge!()]
    /// node.report(Transition::WestArrive).unwrap();
    /// node.request_enabled().unwrap();
    /// assert!(node.is_pending(Transition::WestEnter));
    /// ```
    ///
    /// # Errors
    /// If the node has halted.
    pub fn request_enabled(&mut self) -> Result<(), Refusal> {
        self.machine.request_enabled()
    }

    /// Says that an uncontrollable transition has happened.
    ///
    /// It fires at once if its places are all this node's own. Otherwise it is latched until the
    /// node has the shared places. Then it fires, or else halts the node if nothing explains it.
    ///
    /// ```
    #[doc = crate::example::bridge!()]
    /// node.report(Transition::WestArrive).unwrap();
    /// assert!(node.is_marked(Place::WestWaiting));
    /// ```
    ///
    /// # Errors
    /// If the transition is controllable, or earlier reports are in the way. If the net does not
    /// allow the event, the node halts with [`Fault::NotAllowed`].
    pub fn report(&mut self, transition: C::Transition) -> Result<(), Refusal> {
        self.save_step();
        if self.firings.view().is_full() {
            return Err(Refusal::Busy);
        }
        let action = self.position(Listed::Transition, transition);
        let fired = self.machine.report_on(action, S::PRESENT);
        if fired == Ok(true) {
            self.announce(Firing { action, here: true });
        }
        if self.has_unsaved_step() || self.save() { fired.map(drop) } else { Err(Refusal::Halted) }
    }

    /// Takes back a request, or a latched report, that has not fired.
    ///
    /// ```
    #[doc = crate::example::bridge!()]
    /// node.request(Transition::WestEnter).unwrap();
    /// node.withdraw(Transition::WestEnter);
    /// assert!(!node.is_pending(Transition::WestEnter));
    /// ```
    pub fn withdraw(&mut self, transition: C::Transition) {
        self.machine.withdraw(self.position(Listed::Transition, transition));
        if !self.has_unsaved_step() {
            self.save();
        }
    }

    /// Receives, decides, fires and sends, and returns the next thing to hear of.
    ///
    /// `now` is any clock in milliseconds, and may wrap around. Call this until it returns `None`
    /// after a request or a report, when bytes arrive, and when [`Self::poll_delay`] has passed.
    /// Bring outputs up to date after each call, also one that returns `None`.
    ///
    /// One reading may be passed to several calls. But what depends on the time, such as the start
    /// of a timer's wait, is then left to the first call that brings a later one.
    ///
    /// ```
    #[doc = crate::example::bridge!()]
    /// node.report(Transition::WestArrive).unwrap();
    /// assert_eq!(node.poll(0), Some(west::Event::Fired(Transition::WestArrive)));
    /// assert_eq!(node.poll(0), None);
    /// ```
    pub fn poll(&mut self, now: u32) -> Option<Event<C::Transition, C::Peer>> {
        let is_first = !core::mem::replace(&mut self.flags.polled, true);
        let noticed_by = self.read_clock(now, is_first);
        self.time_waiting_copies(now);
        if is_first {
            self.begin(now);
        }
        let had_rival = self.has_rival();
        self.tick_claim(now);
        self.machine.lapse_readings(now);
        self.machine.age_leases(now, noticed_by);
        self.receive(now);
        self.yield_to_rival(had_rival);
        self.watch_peers(now);
        self.age_inputs(now);
        self.tell_levels(now);
        let event = self.decide_and_send(now, noticed_by);
        self.derive_inputs();
        if self.heeds_clock() {
            self.flags.clock.end_poll();
        }
        event
    }

    fn decide_and_send(
        &mut self,
        now: u32,
        noticed_by: Option<u32>,
    ) -> Option<Event<C::Transition, C::Peer>> {
        if self.shows_step() {
            return None;
        }
        self.save_step();
        self.derive_inputs();
        self.machine.run_timers(now, self.flags.clock.is_fresh(), noticed_by);
        let event = self.next_event();
        if self.shows_step() {
            return event;
        }
        self.flags.put_off_sending = event.is_some() && !self.flags.put_off_sending;
        if !self.flags.put_off_sending {
            self.claim_number(now);
            if self.may_speak() {
                self.ask_for_levels(now);
                self.send(now);
            }
            if !self.sits_out() {
                self.transport.after_sending();
            }
        }
        self.erase_ahead(event.is_none());
        event.or_else(|| self.untold_fault())
    }

    /// How many milliseconds the node can sleep if no byte arrives; `None` means any number.
    ///
    /// It heeds links, timers, and the time-outs of inputs.
    ///
    /// ```
    #[doc = crate::example::bridge!()]
    /// while node.poll(0).is_some() {}
    /// // It has greeted its supervisor, and will try again soon.
    /// assert!(node.poll_delay(0).is_some_and(|delay| (20..=25).contains(&delay)));
    /// ```
    pub fn poll_delay(&self, now: u32) -> Option<u32> {
        // What is due on its links cannot go out yet, and must not keep the loop spinning.
        if !self.may_speak() {
            return Some(1);
        }
        let mut least = u32::MAX;
        let mut heed = |delay: Option<u32>| least = least.min(delay.unwrap_or(u32::MAX));
        for link in 0..self.timers.as_ref().len() {
            let Some(timer) = self.timers.as_ref().get(link) else { break };
            heed(Some(timer.until_nudge(now, self.timing, self.machine.awaits_answer(link))));
            heed(timer.until_silence(now, self.timing));
        }
        heed(self.claim_delay(now));
        heed(self.machine.timer_delay(now));
        heed(self.machine.input_delay(now, self.timing));
        heed(self.machine.pulse_delay(now));
        heed(self.transport.poll_delay());
        heed(self.awaits_reading().then_some(1));
        heed(self.waiting_copies_delay(now));
        heed(self.saving_delay());
        (least != u32::MAX).then_some(least)
    }

    /// Whether a place is marked. A place shared with other nodes may lag behind.
    ///
    /// ```
    #[doc = crate::example::bridge!()]
    /// assert!(node.is_marked(Place::WestAway) && !node.is_marked(Place::WestCrossing));
    /// ```
    pub fn is_marked(&self, place: C::Place) -> bool {
        self.machine.is_marked(self.position(Listed::Place, place))
    }

    /// Whether the net enables a transition, as far as this node knows.
    ///
    /// ```
    #[doc = crate::example::bridge!()]
    /// assert!(node.is_enabled(Transition::WestArrive) && !node.is_enabled(Transition::WestEnter));
    /// ```
    pub fn is_enabled(&self, transition: C::Transition) -> bool {
        self.machine.is_enabled(self.position(Listed::Transition, transition))
    }

    /// Whether a controllable transition is enabled and known here to be safe, so that it needs
    /// no grant. It has still to be requested.
    ///
    /// ```
    #[doc = crate::example::bridge!()]
    /// node.report(Transition::WestArrive).unwrap();
    /// // West cannot see whether east is crossing.
    /// assert!(node.is_enabled(Transition::WestEnter) && !node.is_supported(Transition::WestEnter));
    /// ```
    pub fn is_supported(&self, transition: C::Transition) -> bool {
        self.machine.is_supported(self.position(Listed::Transition, transition))
    }

    /// Whether a transition is requested or latched, and has not fired yet.
    ///
    /// ```
    #[doc = crate::example::bridge!()]
    /// assert!(!node.is_pending(Transition::WestEnter));
    /// node.request(Transition::WestEnter).unwrap();
    /// assert!(node.is_pending(Transition::WestEnter));
    /// ```
    pub fn is_pending(&self, transition: C::Transition) -> bool {
        self.machine.is_wished(self.position(Listed::Transition, transition))
    }

    /// Whether the system has started, and this node's marking can be relied on. It cannot once
    /// the node has halted, nor until its peers have vouched for its saved state, nor while an
    /// input waits for a latched event that its change would disable.
    ///
    /// ```
    #[doc = crate::example::bridge!()]
    /// // Its supervisor has not answered yet.
    /// assert!(!node.is_running());
    /// ```
    pub fn is_running(&self) -> bool {
        // Saved copies of inputs are of unknown age until the first poll makes them fail-safe.
        (self.machine.is_running() || self.resumes() && self.machine.carries_on())
            && (self.flags.polled || self.machine.plan().inputs().is_none())
            && !self.machine.copy_waits()
            && !self.machine.is_parking()
    }

    /// Why the node has halted, if it has.
    ///
    /// ```
    #[doc = crate::example::bridge!()]
    /// assert!(node.report(Transition::WestLeave).is_err());
    /// assert_eq!(node.fault(), Some(kennet_runtime::Fault::NotAllowed(Transition::WestLeave)));
    /// ```
    pub fn fault(&self) -> Option<Fault<C::Transition>> {
        if self.has_rival() {
            return Some(Fault::SameNumber);
        }
        self.machine.fault()?.convert(|action| self.item(Listed::Transition, action))
    }

    /// How things stand with a peer.
    ///
    /// ```
    #[doc = crate::example::bridge!()]
    /// assert_eq!(node.peer_status(Peer::Supervisor), kennet_runtime::PeerStatus::Connecting);
    /// ```
    pub fn peer_status(&self, peer: C::Peer) -> PeerStatus {
        let peer = self.position(Listed::Peer, peer);
        if let Some(status) = self.machine.contact_status(peer) {
            return status;
        }
        let status = self.machine.peer_status(peer);
        self.timers.as_ref().get(peer).map_or(status, |timer| timer.refine(status))
    }

    /// Its transport.
    ///
    /// ```
    #[doc = crate::example::bridge!()]
    /// # use kennet_runtime::Transport;
    /// assert!(node.transport().has_room(Peer::Supervisor.address()));
    /// ```
    pub fn transport(&mut self) -> &mut T {
        &mut self.transport
    }

    fn next_event(&mut self) -> Option<Event<C::Transition, C::Peer>> {
        if self.untold_refusal() {
            return Some(Event::Refused);
        }
        if !self.flags.told_started && self.machine.is_running() && self.save() {
            self.flags.told_started = true;
            return Some(Event::Started);
        }
        if (self.firings.view().is_empty() || self.is_starved() && !self.firings.view().is_full())
            && (self.machine.is_parking() || self.may_step())
            && let Some(firing) = self.step()
        {
            self.announce(firing);
            if self.has_unsaved_step() {
                return None;
            }
        }
        if let Some(action) = self.firings.view().pop_front() {
            self.queue_reactions();
            return self.item(Listed::Transition, action.into()).map(Event::Fired);
        }
        self.untold_fault().or_else(|| self.untold_status())
    }

    fn untold_fault(&mut self) -> Option<Event<C::Transition, C::Peer>> {
        let fault = self.fault()?;
        (!core::mem::replace(&mut self.flags.told_fault, true)).then_some(Event::Fault(fault))
    }

    fn untold_status(&mut self) -> Option<Event<C::Transition, C::Peer>> {
        if let Some((peer, status)) = self.machine.untold_contact(self.timing) {
            return Some(Event::Peer(self.item(Listed::Peer, peer)?, status));
        }
        (0..self.timers.as_ref().len()).find_map(|link| {
            let timer = self.timers.as_mut().get_mut(link)?;
            let status = timer.refine(self.machine.peer_status(link));
            if core::mem::replace(&mut timer.told, status) == status {
                return None;
            }
            Some(Event::Peer(self.machine.plan().item(Listed::Peer, link)?, status))
        })
    }
}
