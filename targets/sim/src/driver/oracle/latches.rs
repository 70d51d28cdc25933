//! Events that have happened in the plant, and that no node has fired yet.
//!
//! Each is enabled in the oracle's marking, and any two may fire in either order.

use kennet_synth::model::{NodeId, TransitionId, Trigger};

use super::{Oracle, rules};

/// A latched event that a firing came after in the plant, and before on the nodes.
#[derive(Clone, Copy)]
pub(in crate::driver) struct Overtook {
    pub(in crate::driver) node: NodeId,
    pub(in crate::driver) event: TransitionId,
    /// After the event, the spec would not have permitted the firing.
    pub(in crate::driver) forbids: bool,
    /// The net no longer enables the event, so the oracle has forgotten it.
    pub(in crate::driver) is_disabled: bool,
}

impl Oracle {
    /// Whether an enabled event can happen now, whichever of the latched ones fires first.
    pub(in crate::driver) fn can_happen(&self, event: TransitionId) -> bool {
        let permits = |order| self.first_refused(order).is_none();
        self.latched.iter().all(|&(_, other)| {
            other != event
                && (!self.interfere(event, other)
                    || permits([event, other]) && permits([other, event]))
        })
    }

    /// An event has happened, and `node` is told so.
    pub(in crate::driver) fn happen(&mut self, node: NodeId, event: TransitionId) {
        self.latched.push((node, event));
    }

    /// Word that another participant has fired the event takes the place of `node`'s own report.
    pub(in crate::driver) fn unlatch(&mut self, node: NodeId, event: TransitionId) {
        self.latched.retain(|&latched| latched != (node, event));
    }

    pub(in crate::driver) fn latched_on(&self, node: NodeId) -> Vec<TransitionId> {
        self.latched.iter().filter(|latched| latched.0 == node).map(|latched| latched.1).collect()
    }

    /// Whether a node decides on it, as on a request or a timer, where the plant does on the rest.
    pub(in crate::driver) fn is_decided(&self, id: TransitionId) -> bool {
        let transition = &self.model.net.transitions[id];
        transition.controllable || matches!(transition.trigger, Trigger::After(_))
    }

    /// The latched event from which on the plant has not permitted `id`, which a node decides on.
    pub(in crate::driver) fn event_that_forbids(&self, id: TransitionId) -> Option<TransitionId> {
        if !self.is_decided(id) {
            return None;
        }
        let events = self.latched.iter().map(|latched| latched.1);
        let events: Vec<_> = events.filter(|&event| self.interfere(event, id)).collect();
        let is_refused_after = |count: usize| {
            self.first_refused(events[..count].iter().copied().chain([id])) == Some(count)
        };
        let refusing = (1..=events.len()).rev().take_while(|&count| is_refused_after(count));
        refusing.last().map(|count| events[count - 1])
    }

    /// Whether a latched event could no longer be taken after `id`.
    pub(in crate::driver) fn would_disable_event(&self, id: TransitionId) -> bool {
        self.latched
            .iter()
            .any(|&(_, event)| self.enabled[event] && self.first_refused([id, event]) == Some(1))
    }

    /// After a step: the event that forbade it, and those that it has disabled.
    pub(super) fn overtaken(&mut self, forbidding: Option<TransitionId>) -> Vec<Overtook> {
        let mut overtook = Vec::new();
        self.latched.retain(|&(node, event)| {
            let (forbids, is_disabled) = (forbidding == Some(event), !self.enabled[event]);
            if forbids || is_disabled {
                overtook.push(Overtook { node, event, forbids, is_disabled });
            }
            !is_disabled
        });
        overtook
    }

    /// Whether the order of two steps can matter.
    pub(in crate::driver) fn interfere(&self, one: TransitionId, other: TransitionId) -> bool {
        self.footprints[one].interferes_with(&self.footprints[other])
    }

    /// The position of the first of these steps that the spec does not permit.
    fn first_refused(&self, steps: impl IntoIterator<Item = TransitionId>) -> Option<usize> {
        let mut marking = self.marking.clone();
        steps.into_iter().position(|id| rules::step(&self.model, id, None, &mut marking).is_err())
    }
}
