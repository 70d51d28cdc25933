//! Rules that hold although nodes which share places go on moving while they are away.

use kennet_diagrams::{Bdd, Dd, drop_greedily};

use super::Planner;
use crate::controller::Rule;
use crate::engine::tables::Entry;
use crate::model::NodeId;

/// So many sets of several drifters are tried for a transition, the smallest first. Without the
/// others, a supervisor allows for more than it must.
const MOST_SETS: usize = 32;

impl Planner<'_, '_> {
    /// The rule for the team and the transition of `entry` if all `drifters` move. Where fewer of them
    /// leave more, a `narrow` rule serves while the others are there.
    ///
    /// Each such rule allows for all the drifters that cost it nothing more. So there is one for each
    /// way in which they can stand in the way, and not for each set of them.
    pub(super) fn despite(
        &mut self,
        dd: &mut Dd,
        entry: &Entry,
        drifters: &[NodeId],
        narrow: &mut Vec<(Rule, Vec<NodeId>)>,
    ) -> Option<Rule> {
        let widest = self.support_without(dd, entry, drifters);
        let (mut sets, mut found) = (vec![Vec::new()], Vec::<(Bdd, Vec<NodeId>)>::new());
        for at in 0..=drifters.len() + MOST_SETS {
            let Some(away) = sets.get(at).cloned() else { break };
            let when = self.support_without(dd, entry, &away);
            if when == widest {
                continue;
            }
            let serves =
                |it: &(Bdd, Vec<_>)| it.0 == when && !it.1.iter().any(|it| away.contains(it));
            let rule = found.iter().position(serves).unwrap_or_else(|| {
                found.push((when, self.needed_for(dd, entry, when, drifters, away.clone())));
                found.len() - 1
            });
            // That rule serves each larger set too, unless it has one of these.
            for &node in &found[rule].1 {
                let mut more = [&away[..], &[node]].concat();
                more.sort_unstable();
                sets.extend((!sets.contains(&more)).then_some(more));
            }
        }
        for (when, needed) in found {
            let rule = self.encoded(dd, Entry { when, ..entry.clone() });
            narrow.extend(rule.map(|rule| (rule, needed)));
        }
        self.encoded(dd, Entry { when: widest, ..entry.clone() })
    }

    /// Some of the `drifters`, such that `when` holds though all others are `away` too.
    fn needed_for(
        &self,
        dd: &mut Dd,
        entry: &Entry,
        when: Bdd,
        drifters: &[NodeId],
        mut away: Vec<NodeId>,
    ) -> Vec<NodeId> {
        let others = |away: &[NodeId]| -> Vec<_> {
            drifters.iter().copied().filter(|it| !away.contains(it)).collect()
        };
        drop_greedily(&others(&away), usize::MAX, |batch| {
            let is_free = self.support_without(dd, entry, &[&away[..], batch].concat()) == when;
            away.extend(batch.iter().filter(|_| is_free));
            is_free
        });
        others(&away)
    }

    fn support_without(&self, dd: &mut Dd, entry: &Entry, away: &[NodeId]) -> Bdd {
        let guide = |node| Some(entry.supervisor).filter(|&it| self.is_only_guide(it, node));
        let moves = away.iter().flat_map(|&it| self.moves_while_away(dd, guide(it), it));
        let moves = moves.map(|it| it.1).collect();
        self.joint.support_despite(dd, entry.held, entry.grants[0], moves)
    }
}
