//! How much of a plant goes on while one of its boards is dead.

use std::collections::BTreeSet;

use anyhow::{Context, Result, ensure};
use kennet_sim::End;
use kennet_sim::driver::{self, Host, Microseconds, Note, System};
use kennet_synth::model::{NodeId, TransitionId, Trigger};
use kennet_synth::owing::{Away, Claims, owed};
use kennet_tests::firmware;
use kennet_tests::outages::{self, Fault};

use crate::table::Table;

const STEPS: u64 = 1000;
/// A marking can pass before a request is made. So a run with something owed is played on for so long.
const MOST_STEPS: u64 = 20 * STEPS;
/// The count begins so long after the last blow, which is three times `after`.
const SETTLING: Microseconds = 3_000_000;
/// What is owed is reckoned in so many markings of each run.
const SAMPLES: usize = 20;

/// Transitions of the boards that are not dead, summed over runs.
#[derive(Default)]
struct Tally {
    fired: usize,
    /// Those that were owed in some marking, and fired only in the longer run.
    late: usize,
    /// Those that were owed in some marking, and did not fire even then.
    withheld: usize,
    /// Those that were safe in some marking.
    safe: usize,
}

/// What a run shows once its faults are over.
#[derive(Default)]
struct Aftermath {
    markings: Vec<Vec<bool>>,
    fired: BTreeSet<TransitionId>,
    /// The marking in which the victim died, if its supervisor can remember that.
    last_seen: Option<Vec<bool>>,
    /// The nodes that have not started since they last came up.
    unjoined: BTreeSet<NodeId>,
}

pub fn measure() -> Result<String> {
    let systems = outages::systems();
    let mut tables = Vec::new();
    for (title, is_listed) in
        [("No node listed: of safe", false), ("All listed: of owed; of safe", true)]
    {
        let columns = [title].into_iter().chain(systems.iter().map(|it| it.0));
        let mut table = Table::new(&Vec::from_iter(columns));
        let spec = |plain: &String| if is_listed { outages::listed(plain) } else { plain.clone() };
        let built: Vec<_> = systems.iter().map(|it| firmware::system(&spec(&it.1))).collect();
        for (fault, words) in Fault::ALL {
            let mut cells = vec![words.to_owned()];
            for system in &built {
                let Tally { fired, late, withheld, safe } = tally(system, fault, is_listed)?;
                let of_safe = share(fired, safe);
                cells.push(match is_listed {
                    true => format!("{}; {of_safe}", share(fired + late, fired + late + withheld)),
                    false => of_safe,
                });
            }
            table.row(&Vec::from_iter(cells.iter().map(|it| it as &dyn ToString)));
        }
        tables.push(table.finish());
    }
    Ok(tables.join("\n"))
}

fn share(part: usize, whole: usize) -> String {
    (100 * part).checked_div(whole).map_or("none".into(), |percent| format!("{percent}%"))
}

fn tally(system: &System, fault: Fault, is_listed: bool) -> Result<Tally> {
    let (model, mut tally) = (system.model(), Tally::default());
    for victim in outages::victims(model) {
        let run = aftermath(system, (fault, victim), STEPS, is_listed)?;
        let transitions = model.net.transitions.iter().enumerate();
        let theirs =
            transitions.filter(|&(id, it)| it.controllable && system.action(victim, id).is_none());
        let mut idle = Vec::new();
        for (id, _) in theirs {
            let has_fired = run.fired.contains(&id);
            if has_fired || is_ever_safe(system, id, &run.markings)? {
                tally.safe += 1;
                tally.fired += usize::from(has_fired);
                idle.extend((!has_fired).then_some(id));
            }
        }
        let owed =
            if is_listed { ever_owed(system, victim, &run, &idle)? } else { BTreeSet::new() };
        if !owed.is_empty() {
            let fired = aftermath(system, (fault, victim), MOST_STEPS, is_listed)?.fired;
            tally.late += owed.intersection(&fired).count();
            tally.withheld += owed.difference(&fired).count();
        }
    }
    Ok(tally)
}

fn aftermath(
    system: &System,
    (fault, victim): (Fault, NodeId),
    steps: u64,
    is_listed: bool,
) -> Result<Aftermath> {
    let (model, net) = (system.model(), &system.model().net);
    let (options, mut notes) = (fault.options(model, victim).steps(steps), Vec::new());
    let mut observer = |time, note| notes.push((time, note));
    let outcome = driver::run(system, &mut Host::new(system, &options)?, &options, &mut observer)?;
    let is_sound = outcome.end != End::Violation && !(is_listed && outcome.end == End::Stuck);
    ensure!(is_sound, "{}, {fault:?}, node {victim}: {:?}", model.name, outcome.reason);

    let blows = notes.iter().filter(|it| matches!(it.1, Note::PowerOff(_)));
    let begin = blows.map(|it| it.0).max().unwrap_or(0) + SETTLING;
    let (mut marking, mut run) = (net.initial_marking(), Aftermath::default());
    run.unjoined.extend(system.nodes());
    net.settle(&mut marking).ok().context("the start does not settle")?;
    for (time, note) in notes {
        let before = marking.clone();
        match note {
            Note::Fired(_, id) => net.transitions[id].fire(&mut marking),
            Note::Changed(_, id, value) => {
                if let Trigger::Input(field) = net.transitions[id].trigger {
                    field.write(&mut marking, value);
                }
            }
            Note::Started(node) => _ = run.unjoined.remove(&node),
            Note::PowerOff(node) => {
                run.unjoined.insert(node);
                if node == victim && fault != Fault::SupervisorReplaced {
                    run.last_seen = Some(before.clone());
                }
            }
            _ => {}
        }
        if time >= begin && marking != before {
            run.markings.push(before);
        }
        if let (Note::Fired(_, id), true) = (note, time >= begin) {
            run.fired.insert(id);
        }
    }
    run.markings.push(marking);
    // Between a firing and its reactions, the plant is in no marking of the game.
    run.markings.retain(|it| net.settle(&mut it.clone()).is_ok_and(|fired| fired.is_empty()));
    Ok(run)
}

/// None of the six systems has a guard or a priority.
fn is_ever_safe(system: &System, id: TransitionId, markings: &[Vec<bool>]) -> Result<bool> {
    let net = &system.model().net;
    let good = system.controller().good_markings.as_ref().context("too many good markings")?;
    Ok(markings.iter().filter(|it| net.enables(id, it)).any(|marking| {
        let mut after = marking.clone();
        net.step(id, &mut after).is_ok() && good.holds(&after)
    }))
}

/// Those of `idle` that are owed, with a grant out for whatever the victim could have asked for.
fn ever_owed(
    system: &System,
    victim: NodeId,
    run: &Aftermath,
    idle: &[TransitionId],
) -> Result<BTreeSet<TransitionId>> {
    let (model, net) = (system.model(), &system.model().net);
    let away = |&node: &NodeId| {
        let views = Vec::from_iter(run.last_seen.clone().filter(|_| node == victim));
        let own = system.plan(node).transitions.iter().copied();
        let grants = own.filter(|&id| net.transitions[id].controllable).collect();
        Away { node, views, grants, ..Away::default() }
    };
    let away: Vec<_> = run.unjoined.iter().map(away).collect();
    let plans = away.iter().map(|it| system.plan(it.node));
    let barred: BTreeSet<_> = plans.flat_map(|it| it.places.iter().chain(&it.kept)).collect();
    let is_clear =
        |id: TransitionId| net.transitions[id].places().iter().all(|it| !barred.contains(it));
    let mut found = BTreeSet::new();
    for marking in run.markings.iter().rev().step_by(run.markings.len().div_ceil(SAMPLES)) {
        let requests = idle.iter().copied().filter(|&id| is_clear(id) && net.enables(id, marking));
        let (marking, requests) = (marking.clone(), Vec::from_iter(requests));
        if !requests.is_empty() {
            let claims = Claims { marking, away: away.clone(), requests, ..Claims::default() };
            found.extend(owed(model, system.controller(), &claims)?.requests);
        }
    }
    Ok(found)
}
