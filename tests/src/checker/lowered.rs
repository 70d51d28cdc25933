//! A node's lowered tables, as a plan that the real machine runs.

use kennet_codegen::lower::NodePlan;
use kennet_runtime::plumbing::Plan;
use kennet_runtime::tables::{
    self, Absence, Annex, Data, Inputs, Pacing, Pattern, Resumption, Settings, Tables, Verdicts,
};

/// One node's tables.
#[derive(Clone, Copy)]
pub(super) struct Lowered<'a>(pub(super) &'a NodePlan<'a>);

impl Plan for Lowered<'_> {
    type Index = u32;
    type State = Vec<u8>;

    const HAS_SUMS: bool = true;

    fn tables(&self) -> &Tables<'_, u32> {
        &self.0.tables
    }

    fn zeroed_state(&self) -> Vec<u8> {
        vec![0; self.0.state_bytes]
    }

    fn data(&self) -> Option<&Data<'_, u32>> {
        self.0.data
    }

    fn inputs(&self) -> Option<&Inputs<'_, u32>> {
        self.0.inputs
    }

    fn pacing(&self) -> Option<&Pacing<'_, u32>> {
        self.0.pacing
    }

    fn errands(&self) -> Option<&tables::Errands<'_, u32>> {
        self.0.errands
    }

    fn settings(&self) -> Option<&Settings<'_, u32>> {
        self.0.settings
    }

    fn absence(&self) -> Option<&Absence<'_, u32>> {
        self.0.absence
    }

    fn annex(&self) -> Option<Annex> {
        self.0.recovery.annex
    }

    fn firm(&self, action: usize) -> Option<&[Pattern<u32>]> {
        self.0.recovery.firm(action)
    }

    fn has_shared_events(&self) -> bool {
        let mut actions = self.0.tables.actions.iter();
        actions.any(|it| {
            it.kind == kennet_runtime::tables::Kind::Uncontrollable && it.loaned.is_some()
        })
    }

    fn watched(&self, loan: usize) -> &[u16] {
        self.0.recovery.watched(loan)
    }

    fn resumption(&self) -> Option<&Resumption<'_>> {
        self.0.recovery.resumption.as_ref()
    }

    fn relay(&self) -> Option<&tables::Relay<'_>> {
        self.0.recovery.relay.as_ref()
    }

    fn verdicts(&self) -> Option<&Verdicts<'_>> {
        self.0.recovery.verdicts.as_ref()
    }

    fn facts(&self) -> Option<&tables::Facts<'_>> {
        self.0.recovery.facts.as_ref()
    }
}

/// One for each of a node's keepers.
pub(super) fn borrowers<'a>(plan: &NodePlan<'a>) -> &'a [tables::Borrower<'a, u32>] {
    let only = plan.tables.borrower.map_or(&[][..], std::slice::from_ref);
    plan.errands.map_or(only, |errands| errands.borrowers)
}
