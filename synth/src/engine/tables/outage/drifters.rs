//! Rules that hold although nodes which share places go on moving while they are away.

use kennet_diagrams::{Bdd, Dd};

use super::Planner;
use crate::controller::Rule;
use crate::engine::tables::Entry;
use crate::model::NodeId;

impl Planner<'_, '_> {
    /// The rule for the team and the transition of `entry` if all `drifters` move. Where that is less
    /// than one of them leaves, a `narrow` rule serves while it is away and the others are there.
    /// Nodes that leave the same share one.
    pub(super) fn despite(
        &mut self,
        dd: &mut Dd,
        entry: &Entry,
        drifters: &[NodeId],
        narrow: &mut Vec<(Rule, Vec<NodeId>)>,
    ) -> Option<Rule> {
        let widest = self.support_without(dd, entry, drifters);
        let mut classes: Vec<(Bdd, Vec<NodeId>)> = Vec::new();
        let most = self.support_without(dd, entry, &[]);
        if most != widest {
            classes.push((most, Vec::new()));
            for &node in drifters.iter().filter(|_| drifters.len() > 1) {
                let when = self.support_without(dd, entry, &[node]);
                let joins = |class: &(Bdd, Vec<NodeId>), planner: &Self, dd: &mut Dd| {
                    let both = [&class.1[..], &[node]].concat();
                    class.0 == when && planner.support_without(dd, entry, &both) == when
                };
                match classes.iter().position(|class| joins(class, self, dd)) {
                    Some(at) => classes[at].1.push(node),
                    None => classes.extend((when != widest).then(|| (when, vec![node]))),
                }
            }
        }
        for (when, away) in classes {
            let needed = drifters.iter().copied().filter(|it| !away.contains(it)).collect();
            let rule = self.encoded(dd, Entry { when, ..entry.clone() });
            narrow.extend(rule.map(|rule| (rule, needed)));
        }
        self.encoded(dd, Entry { when: widest, ..entry.clone() })
    }

    fn support_without(&self, dd: &mut Dd, entry: &Entry, away: &[NodeId]) -> Bdd {
        let moves = away.iter().flat_map(|&it| self.moves_while_away(dd, entry.supervisor, it));
        let moves = moves.collect();
        self.joint.support_despite(dd, entry.held, entry.grants[0], moves)
    }
}
