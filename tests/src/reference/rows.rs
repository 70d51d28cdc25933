//! The fewest rows that serve every needy situation, by trying all of them.

use std::collections::BTreeSet;

use super::{Marking, Set, Situation, Strategy};

/// The size of a minimal table, or `None` with more than 64 needy situations to serve.
pub fn fewest_rows(strategy: &Strategy) -> Option<usize> {
    let needy = |at: &Situation| at.needy.then_some((at.marking, at.hanging));
    let needs: Vec<_> =
        Vec::from_iter(BTreeSet::from_iter(strategy.situations.iter().filter_map(needy)));
    if needs.len() > 64 {
        return None;
    }
    let held_sets = strategy.groups.iter().flat_map(|group| group.subsets());
    let rows: BTreeSet<_> = held_sets.flat_map(|held| served_by(strategy, held, &needs)).collect();
    let outdone = |row: &Set| rows.iter().any(|other| other != row && row.within(*other));
    let widest: Vec<_> = rows.iter().copied().filter(|row| !outdone(row)).collect();
    let all = (0..needs.len()).collect();
    let fewest = (0..=needs.len()).find(|&count| can_serve(all, &widest, count));
    Some(fewest.expect("the hanging processes of a needy situation support a transition"))
}

/// For each row that holds `held`, the needs that it serves.
///
/// A row loses nothing when its condition narrows to what the markings that it serves have in
/// common. So it is enough to try the conditions that arise in that way.
fn served_by(strategy: &Strategy, held: Set, needs: &[(Marking, Set)]) -> Vec<Set> {
    let knowledge = &strategy.knowledge;
    let support: Vec<_> =
        knowledge.game.good().map(|at| (at, knowledge.joint_support(held, at))).collect();
    let servable: Set = (0..needs.len()).filter(|&need| held.within(needs[need].1)).collect();
    let own = strategy.net().own(held);

    // A condition is the places that it tests, and those of them that it wants marked.
    let mut pending: Vec<_> = servable.iter().map(|need| (own, needs[need].0 & own)).collect();
    let mut tried = BTreeSet::new();
    let mut served = Vec::new();
    while let Some((tested, marked)) = pending.pop() {
        if !tried.insert((tested, marked)) {
            continue;
        }
        let meeting = support.iter().filter(|&&(at, _)| at & tested == marked);
        if meeting.fold(strategy.net().transitions, |left, &(_, here)| left & here).is_empty() {
            continue;
        }
        served.push(servable.filter(|need| needs[need].0 & tested == marked));
        for other in servable.iter().map(|need| needs[need].0) {
            let common = tested - (other - marked) - (marked - other);
            pending.push((common, marked & common));
        }
    }
    served
}

fn can_serve(needs: Set, rows: &[Set], count: usize) -> bool {
    let serving = |need: usize| rows.iter().filter(move |row| row.has(need));
    let Some(hardest) = needs.iter().min_by_key(|&need| serving(need).count()) else {
        return true;
    };
    // Needs that no row serves together take a row each.
    let (mut left, mut at_least) = (needs, 0);
    while let Some(need) = left.iter().next() {
        left = serving(need).fold(left - Set::of(&[need]), |left, &row| left - row);
        at_least += 1;
    }
    at_least <= count && serving(hardest).any(|&row| can_serve(needs - row, rows, count - 1))
}
