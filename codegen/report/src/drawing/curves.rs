//! Turns routes between centres into curves between outlines.

use std::collections::{BTreeMap, BTreeSet};

use super::layers::{Arrangement, Point, Vertex};

pub(super) const RADIUS: f64 = 13.0;
/// Half the height of a transition.
pub(super) const HALF_HEIGHT: f64 = 12.0;
/// The most room between two arcs that meet one side of a shape.
const PORT_PITCH: f64 = 16.0;
/// An arc runs straight for this long under its arrowhead.
const ARROW: f64 = 7.0;

/// Moves both ends of each route from the centre of a shape to its outline. The first `places`
/// of `shapes` are circles. An open end stays open if it then meets its shape sideways.
pub(super) fn attach(
    arrangement: &mut Arrangement,
    edges: &[(usize, usize)],
    shapes: &[Vertex],
    places: usize,
) {
    let (mut sides, mut flanks) = (BTreeMap::<_, Vec<_>>::new(), BTreeSet::new());
    for (edge, (route, &(tail, head))) in arrangement.routes.iter_mut().zip(edges).enumerate() {
        let last = route.len() - 1;
        let ends = [(tail, 0, 1), (head, last, last - 1)];
        for ((vertex, end, next), is_open) in ends.into_iter().zip(&mut arrangement.open_ends[edge])
        {
            let (away, half) = (route[next].0 - route[end].0, shapes[vertex].left);
            // A place has its name on the right.
            *is_open = *is_open
                && away.abs() > half + ARROW + 2.0
                && (away < 0.0 || vertex >= places)
                && flanks.insert((vertex, away < 0.0));
            if *is_open {
                route[end].0 += half.copysign(away);
            } else {
                let is_below = route[next].1 > route[end].1;
                sides.entry((vertex, is_below)).or_default().push((route[next].0, edge, end));
            }
        }
    }
    for ((vertex, is_below), mut ports) in sides {
        ports.sort_by(|one, other| one.0.total_cmp(&other.0));
        let (is_place, (x, y)) = (vertex < places, arrangement.centres[vertex]);
        let reach = shapes[vertex].left - if is_place { 3.0 } else { 6.0 };
        let pitch = PORT_PITCH.min(2.0 * reach / ports.len() as f64);
        let mut leftmost = -reach;
        for (index, &(towards, edge, end)) in ports.iter().enumerate() {
            // Each leans towards its other end, as far as the ports on either side leave room.
            let lean = (towards - x) * if is_place { 0.15 } else { 1.0 };
            let offset = lean.max(leftmost).min(reach - (ports.len() - 1 - index) as f64 * pitch);
            leftmost = offset + pitch;
            let depth =
                if is_place { (RADIUS.powi(2) - offset.powi(2)).sqrt() } else { HALF_HEIGHT };
            let port = (x + offset, if is_below { y + depth } else { y - depth });
            arrangement.routes[edge][end] = port;
        }
    }
}

/// SVG path data. It is upright wherever it passes a row, and so stays clear of the shapes there.
pub(super) fn path(route: &[Point], sideways: [bool; 2]) -> String {
    let mut path = format!("M{:.1} {:.1}", route[0].0, route[0].1);
    for (index, pair) in route.windows(2).enumerate() {
        let ((from_x, from_y), (x, y)) = (pair[0], pair[1]);
        let (is_first, is_last) = (index == 0, index + 2 == route.len());
        let sign = (y - from_y).signum();
        let leaves = from_y + sign * if is_first { 0.0 } else { HALF_HEIGHT };
        let arrives = y - sign * if is_last { ARROW } else { HALF_HEIGHT };
        let middle = f64::midpoint(leaves, arrives);
        path += &if is_first && sideways[0] {
            format!("Q{x:.1} {from_y:.1} {x:.1} {middle:.1}V{y:.1}")
        } else if is_last && sideways[1] {
            let straight = x - ARROW.copysign(x - from_x);
            format!("V{leaves:.1}Q{from_x:.1} {y:.1} {straight:.1} {y:.1}H{x:.1}")
        } else {
            format!(
                "V{leaves:.1}C{from_x:.1} {middle:.1} {x:.1} {middle:.1} {x:.1} {arrives:.1}V{y:.1}"
            )
        };
    }
    path
}
