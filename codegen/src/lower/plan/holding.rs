//! How each member of an arbiter comes to be held.

use kennet_synth::controller::Condition;
use kennet_synth::model::{Coordination, Events, NodeId, Policy, ProcessId, TransitionId, Trigger};

use super::{Member, Topology};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::lower) enum Holding {
    /// It fires nothing without a grant, and only one arbiter grants.
    Needless,
    /// It is held while it hangs.
    Volunteered,
    /// It is held when an arbiter asks.
    Claimed,
}

impl Topology<'_, '_> {
    pub(in crate::lower) fn holding(&self, arbiter: usize, member: Member) -> Holding {
        let (Member::Process(process), false) = (member, self.arbiters[arbiter].is_registrar())
        else {
            return Holding::Needless;
        };
        let on_request = self.controller.policy == Policy::OnRequest;
        if self.is_sampled(process) {
            Holding::Claimed
        } else if on_request && self.holders(process).count() == 1 && !self.can_move_alone(process)
        {
            Holding::Needless
        } else if on_request || self.model.control.coordination == Coordination::Interaction {
            Holding::Claimed
        } else {
            Holding::Volunteered
        }
    }

    /// The arbiters whose grants rest on a process.
    pub(in crate::lower) fn holders(&self, process: ProcessId) -> impl Iterator<Item = usize> {
        self.seated_at[process].iter().copied().filter(|&it| !self.arbiters[it].is_registrar())
    }

    /// Whether events on the node are latched while a process is held.
    pub(in crate::lower) fn samples(&self, node: NodeId) -> bool {
        self.shares[node].processes.iter().any(|&process| self.is_sampled(process))
    }

    /// Events and timers can be. Reactions and inputs never wait.
    pub(in crate::lower) fn can_be_latched(&self, transition: TransitionId) -> bool {
        let transition = &self.model.net.transitions[transition];
        !transition.controllable
            && matches!(transition.trigger, Trigger::Application | Trigger::After(_))
    }

    /// Such a process is held only for the length of a decision, or its events would never fire.
    fn is_sampled(&self, process: ProcessId) -> bool {
        self.model.control.events == Events::Sampled
            && self.holders(process).next().is_some()
            && self.model.processes[process].transitions.iter().any(|&id| self.can_be_latched(id))
    }

    fn can_move_alone(&self, process: ProcessId) -> bool {
        let control = &self.controller.processes[process];
        let never = Condition::Cubes(Vec::new());
        control.memory.is_some() || control.support.iter().any(|support| support.when != never)
    }
}
