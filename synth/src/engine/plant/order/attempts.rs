//! Which orders and methods are tried on a model, and when.

use super::{Grouping, Orders, Purpose};
use crate::engine::frozen::{LAST, keeps_first_rows};
use crate::engine::plant::has_wide_ceilings;
use crate::engine::tuning::{EARLY, LATE, MANY_PLACES, OUTSIDER, STEPS_PER_PLACE};
use crate::model::Trigger;

/// How the game is played. All methods give the same result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    /// On all that the net reaches, one firing at a time.
    Plain,
    /// On the part of that which permitted moves reach without a breach, with each sequential part
    /// of the net packed into a number.
    Packed,
    /// On what permitted moves reach without a breach. The uncontrolled net is never explored.
    Forward,
    /// On every marking without a breach, reachable or not.
    Backward,
}

/// One way to make an order, and to play under it. Its score is `joins`, and `weight` for each
/// step that it takes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Attempt {
    pub grouping: Grouping,
    /// Whether it runs against the direction that looks better.
    pub is_flipped: bool,
    pub method: Method,
    pub joins: u64,
    pub weight: u64,
    /// The score at which it gives up.
    pub quits: u64,
}

/// The attempts, ascending by when they join.
pub(super) fn attempts(orders: &Orders, purpose: Purpose) -> Vec<Attempt> {
    use Grouping::{Actors, Blocks, Loose, Spokes};
    use Method::{Backward, Forward, Packed, Plain};
    let (model, net, has_hubs) = (orders.model, &orders.model.net, orders.has_hubs());
    let [early, late, last] =
        [EARLY, LATE, LAST].map(|it| it + STEPS_PER_PLACE * net.places.len() as u64);
    let attempt = |grouping, method, joins| Attempt {
        grouping,
        is_flipped: false,
        method,
        joins,
        weight: 1,
        quits: u64::MAX,
    };
    let outsider = |attempt| Attempt { weight: OUTSIDER, ..attempt };
    let is_plain = net.variables.is_empty()
        && net.transitions.iter().all(|it| it.is_plain() && it.trigger != Trigger::Forced);
    // Only exploring all of an imported net shows that it is 1-safe.
    let (is_explored, is_synthesis) = (is_plain && net.imported, purpose == Purpose::Synthesis);
    let quick = if is_explored { Packed } else { Forward };

    let mut attempts = if is_synthesis && is_plain && (keeps_first_rows(model) || is_explored) {
        // The orders of release 0.1.0 go first, since the rows of a table can depend on the order.
        let first = [(Blocks, 0), (Loose, early)];
        let first = first.map(|(it, joins)| Attempt { quits: last, ..attempt(it, Plain, joins) });
        // Packing gains most where blocks are whole, as those of several processes are.
        let weight = if model.processes.len() > 1 && !is_explored { OUTSIDER } else { 1 };
        let loose = Attempt { weight, ..attempt(Loose, quick, last) };
        [first, [attempt(Blocks, Packed, last), loose]].concat()
    } else if has_hubs && net.places.len() >= MANY_PLACES {
        let others = [Blocks, Loose].map(|it| outsider(attempt(it, quick, early)));
        [&[attempt(Spokes, quick, 0)], &others[..]].concat()
    } else if net.variables.is_empty() || model.processes.len() > 1 {
        vec![attempt(Blocks, quick, 0), attempt(Loose, quick, early)]
    } else if orders.actors.is_some() {
        vec![attempt(Actors, quick, 0), outsider(attempt(Loose, quick, late / 4))]
    } else {
        vec![attempt(Loose, quick, 0), attempt(Blocks, quick, late / 4)]
    };
    let (soon, later) =
        if attempts[0].method == Plain { (last, last + 3 * late) } else { (early, late) };
    if has_hubs && attempts[0].grouping != Spokes {
        let weight = if net.places.len() >= MANY_PLACES { 1 } else { OUTSIDER };
        attempts.push(Attempt { weight, ..attempt(Spokes, quick, soon) });
    }
    if is_synthesis && attempts[0].method == Forward {
        let other =
            if is_plain { attempt(Blocks, Packed, late) } else { attempt(Loose, Backward, late) };
        attempts.push(outsider(other));
    }
    let flipped =
        [Blocks, Loose].map(|it| Attempt { is_flipped: true, ..attempt(it, quick, later) });
    attempts.extend(flipped.map(outsider));
    if is_synthesis && model.processes.len() > 1 && has_wide_ceilings(model) {
        // Whether loads that several sums share come first or last matters more than the blocks.
        attempts[1].joins = later;
        attempts.push(Attempt { is_flipped: true, joins: early, ..attempts[0] });
    }
    if attempts[0].grouping == Actors {
        // The rest are variants of an order that is itself an outsider here.
        attempts[2..].iter_mut().for_each(|it| it.weight *= OUTSIDER);
    }
    attempts.sort_by_key(|attempt| attempt.joins);
    attempts
}
