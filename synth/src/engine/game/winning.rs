//! The winning markings, and the good ones.

use kennet_diagrams::{Bdd, Dd, Layers, Move, Packing};

use super::rules::Rules;
use super::sums::Ascent;

/// The markings on which the game is played. They include all good ones.
pub(super) struct Arena {
    markings: Bdd,
    /// Those of them that have a breach, or an uncontrollable move out of the arena.
    lost: Bdd,
    /// Whether permitted moves reach all of them from the start without leaving the arena.
    is_reached: bool,
    /// Whether lost markings are found by the plainest means, one firing at a time.
    is_plain: bool,
    /// Whether permitted moves are known to lead from each of them to every other.
    is_connected: bool,
}

fn reversed(moves: &[Move]) -> Vec<Move> {
    moves.iter().map(|step| step.reversed()).collect()
}

/// Whether `step` leads from some marking of `markings` to one of them.
fn moves_within(dd: &mut Dd, markings: &Layers, step: Move) -> bool {
    markings.cut(step.top(dd)).iter().any(|&member| {
        let sources = step.preimage(dd, member);
        dd.intersects(sources, member)
    })
}

impl Rules {
    /// All of `reachable`, which the net reaches and no move leaves.
    pub fn whole(&self, dd: &mut Dd, reachable: &Layers) -> Arena {
        let is_reached =
            self.permitted.iter().all(|step| step.guard == Bdd::TRUE || step.enabled().is_empty());
        dd.meter.focus(self.subjects[0]);
        let lost = reachable.meeting(dd, &self.breaches);
        Arena { markings: reachable.set, lost, is_reached, is_plain: true, is_connected: false }
    }

    /// The markings of `bound` without a breach. With `explores`, just those that permitted moves
    /// reach through such markings.
    pub fn lawful(&self, dd: &mut Dd, bound: Bdd, explores: bool) -> Arena {
        dd.meter.focus(self.subjects[0]);
        let mut markings = Layers::new(dd, bound).avoiding(dd, &self.breaches);
        if explores {
            markings = dd.saturate(self.initial, &self.permitted, markings);
        }
        let lost = Layers::new(dd, markings).escaping(dd, &self.forced);
        Arena { markings, lost, is_reached: explores, is_plain: false, is_connected: false }
    }

    /// What [`Self::lawful`] explores, with the passes left out that `ascent` makes needless.
    pub fn ascended(
        &self,
        dd: &mut Dd,
        Ascent { known, bound, is_closed, returns }: Ascent,
    ) -> Arena {
        dd.meter.focus(self.subjects[0]);
        let mut markings = Layers::new(dd, bound).avoiding(dd, &self.breaches);
        if known != bound {
            markings = dd.saturate(known, &self.permitted, markings);
        }
        let lost = match is_closed {
            true => Bdd::FALSE,
            false => Layers::new(dd, markings).escaping(dd, &self.forced),
        };
        Arena { markings, lost, is_reached: true, is_plain: false, is_connected: returns }
    }

    /// G, found in a store in which `reachable` takes fewer variables.
    pub fn good_by_packing(&self, dd: &mut Dd, reachable: &Layers) -> Bdd {
        let packing = Packing::new(dd, reachable);
        let (mut packed, good) = dd.beside(&packing, |unpacked, packed| {
            let set = |packed: &mut Dd, set| packing.pack(unpacked, packed, set);
            let rules =
                self.mapped(packed, set, |packed, step| packing.pack_move(unpacked, packed, step));
            let (codes, bound) = (packing.codes(packed), set(packed, reachable.set));
            let bound = packed.and(bound, codes);
            let arena = rules.lawful(packed, bound, true);
            rules.good(packed, &arena)
        });
        packing.unpack(&mut packed, dd, good)
    }

    /// G.
    pub fn good(&self, dd: &mut Dd, arena: &Arena) -> Bdd {
        if self.is_won(dd, arena) {
            return arena.markings;
        }
        let winning = self.winning(dd, arena);
        match arena.is_reached && winning == arena.markings {
            true => winning,
            false => dd.saturate(self.initial, &self.permitted, winning),
        }
    }

    /// Whether the requirements are controllable and nonblocking as they stand. Where all markings
    /// lead to each other, one example shows that for each goal.
    fn is_won(&self, dd: &mut Dd, arena: &Arena) -> bool {
        if !arena.is_connected
            || !arena.lost.is_empty()
            || dd.is_subset(arena.markings, self.initial)
        {
            return false;
        }
        let markings = Layers::new(dd, arena.markings);
        self.goal.iter().chain(&self.other_goals).all(|&goal| markings.meets(dd, goal))
            && self.live.iter().all(|&it| moves_within(dd, &markings, self.permitted[it]))
    }

    /// The markings of `arena` from which the requirements can be kept for ever, or none if no
    /// initial marking is among them.
    fn winning(&self, dd: &mut Dd, arena: &Arena) -> Bdd {
        let (forced_back, back) = (reversed(&self.forced), reversed(&self.progress));
        let (mut winning, mut lost, mut mark) = (arena.markings, arena.lost, dd.mark());
        // Whether every marking left is known to have a way to the first goal.
        let mut is_hopeful = false;
        for round in 0.. {
            dd.meter.focus(self.subjects[0]);
            if !lost.is_empty() {
                let doomed = dd.saturate(lost, &forced_back, winning);
                is_hopeful &= doomed == lost;
                winning = dd.diff(winning, doomed);
            }
            if !dd.intersects(winning, self.initial) {
                return Bdd::FALSE;
            }
            dd.tidy(&mut mark, &mut winning);
            if arena.is_plain {
                lost = self.stuck(dd, winning, winning);
                let hopeless = self.hopeless(dd, &back, winning);
                lost = dd.or(lost, hopeless);
            } else {
                lost = if is_hopeful { Bdd::FALSE } else { self.hopeless(dd, &back, winning) };
                // No way to the goal leads through a hopeless marking.
                is_hopeful = !lost.is_empty();
                if lost.is_empty() && !self.may_rest {
                    lost = self.stuck(dd, winning, self.goal.unwrap_or(Bdd::TRUE));
                    if !lost.is_empty() && round > 0 {
                        let ending = self.ending(dd, &back, winning);
                        lost = dd.or(lost, ending);
                    }
                }
            }
            if lost.is_empty() && !self.other_goals.is_empty() {
                dd.meter.focus(self.subjects[1]);
                let leading_to = |hopeful, &goal| dd.saturate(goal, &back, hopeful);
                let hopeful = self.other_goals.iter().fold(winning, leading_to);
                lost = dd.diff(winning, hopeful);
            }
            if lost.is_empty() && !self.live.is_empty() {
                lost = self.starving(dd, &back, winning);
            }
            if lost.is_empty() {
                break;
            }
        }
        winning
    }

    /// The part of `winning` with no way to the first goal.
    fn hopeless(&self, dd: &mut Dd, back: &[Move], winning: Bdd) -> Bdd {
        let Some(goal) = self.goal else { return Bdd::FALSE };
        dd.meter.focus(self.subjects[1]);
        let hopeful = dd.saturate(goal, back, winning);
        dd.meter.focus(self.subjects[0]);
        dd.diff(winning, hopeful)
    }

    /// The markings of `winning` among `suspects` that need a move, and have none that stays inside.
    fn stuck(&self, dd: &mut Dd, winning: Bdd, suspects: Bdd) -> Bdd {
        let suspects = dd.and(winning, suspects);
        let stuck = match suspects == winning || dd.size(suspects) > 4 * dd.levels() as usize {
            true => Layers::new(dd, winning).stuck(dd, &self.progress),
            false => self.progress.iter().fold(suspects, |stuck, step| {
                let targets = step.image(dd, stuck);
                let targets = dd.and(targets, winning);
                let sources = step.preimage(dd, targets);
                dd.diff(stuck, sources)
            }),
        };
        let finished = self.finished(dd, stuck);
        dd.diff(stuck, finished)
    }

    /// The part of `markings` that needs no move, because the net enables none.
    fn finished(&self, dd: &mut Dd, markings: Bdd) -> Bdd {
        if self.no_deadlock || markings.is_empty() {
            return Bdd::FALSE;
        }
        let enabled: Vec<_> = self.progress.iter().map(|step| step.enabled()).collect();
        Layers::new(dd, markings).avoiding(dd, &enabled)
    }

    /// The part of `winning` from which no pacemaker can fire again, and the net cannot finish.
    /// Every run from there gets stuck, however long it is.
    fn ending(&self, dd: &mut Dd, back: &[Move], winning: Bdd) -> Bdd {
        let paces: Vec<_> = self.pacemakers.iter().map(|&it| back[it]).collect();
        let going = Layers::new(dd, winning).successors(dd, &paces);
        let finished = self.finished(dd, winning);
        let going = dd.or(going, finished);
        let lasting = dd.saturate(going, back, winning);
        dd.diff(winning, lasting)
    }

    /// The part of `winning` from which some transition of `live` cannot be had.
    fn starving(&self, dd: &mut Dd, back: &[Move], winning: Bdd) -> Bdd {
        dd.meter.focus(self.subjects[2]);
        // Most plants can always return to their start. Then one search back serves every
        // transition that the start leads to.
        let starts = dd.and(self.initial, winning);
        let mut marking: Vec<_> = (0..dd.levels()).map(|level| (level, false)).collect();
        dd.pick(starts).into_iter().for_each(|(level, value)| marking[level as usize].1 = value);
        let start = dd.cube(&marking);
        let home = dd.saturate(start, back, winning);
        let ahead = dd.saturate(start, &self.progress, winning);
        let ahead = Layers::new(dd, ahead);
        let mut starving = Bdd::FALSE;
        for step in self.live.iter().map(|&transition| self.permitted[transition]) {
            let is_ahead = moves_within(dd, &ahead, step);
            if is_ahead && home == winning {
                continue;
            }
            let sources = step.preimage(dd, winning);
            let known = if is_ahead { dd.or(sources, home) } else { sources };
            let hopeful = dd.saturate(known, back, winning);
            let hopeless = dd.diff(winning, hopeful);
            starving = dd.or(starving, hopeless);
        }
        starving
    }
}
