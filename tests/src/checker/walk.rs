//! Random runs, for systems that are too large to explore. They show faults, never their absence.

use fastrand::Rng;

use super::Violation;
use super::moves::Move;
use super::system::{Event, System};

/// Makes `length` attempts at a move, and returns the number of firings.
///
/// Races need one part to stand still while others go far. So each stretch of the run draws only
/// from some of the moves.
pub(super) fn walk(system: &mut System<'_>, seed: u64, length: usize) -> Result<usize, Violation> {
    let mut random = Rng::with_seed(seed);
    let moves = system.moves();
    let mut world = system.power_up();
    let mut allowed = Vec::new();
    let mut run: Vec<(Move, Event)> = Vec::new();
    for _ in 0..length {
        if allowed.is_empty() || random.u8(..100) == 0 {
            allowed.clone_from(&moves);
            allowed.retain(|made| random.u8(..16) < if made.fault().is_some() { 1 } else { 13 });
        }
        let Some(&made) = random.choice(&allowed) else { continue };
        match system.after(world, made) {
            Ok(Some((next, event))) => {
                world = next;
                run.push((made, event));
            }
            Ok(None) => {}
            Err(mut violation) => {
                run.push((made, Event::Nothing));
                violation.trace =
                    run.iter().map(|&(made, event)| system.narrate(made, event)).collect();
                return Err(violation);
            }
        }
    }
    Ok(run.iter().filter(|(_, event)| matches!(event, Event::Fired(_))).count())
}
