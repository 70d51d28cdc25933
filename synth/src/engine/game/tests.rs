//! Every method of playing against the plainest, which `tests/` checks against the reference.

use std::fmt::Write;

use fastrand::Rng;
use kennet_diagrams::{Dd, Pace, Packing};

use super::Game;
use super::sums::Summing;
use crate::engine::plant::Plant;
use crate::engine::plant::order::Method;
use crate::engine::plant::tests::store;
use crate::model::Model;

const PARTS: usize = 3;
const STATES: usize = 4;

/// State machines that read and move each other, under some rule.
fn spec(random: &mut Rng) -> String {
    let mut text =
        "edition = 2\ninitial = [\"p0_0\", \"p1_0\", \"p2_0\"]\n[transitions]\n".to_owned();
    for (part, state) in (0..PARTS).flat_map(|part| (0..STATES).map(move |state| (part, state))) {
        let next = if random.u8(..8) == 0 { random.usize(..STATES) } else { (state + 1) % STATES };
        let (mut from, mut to) =
            (vec![format!("p{part}_{state}")], vec![format!("p{part}_{next}")]);
        if random.u8(..4) == 0 {
            for list in [&mut from, &mut to] {
                list.push(format!("p{}_{}", (part + 1) % PARTS, random.usize(..STATES)));
            }
        }
        let controllable = random.u8(..4) > 0;
        let arcs = format!("from = {from:?}, to = {to:?}, controllable = {controllable}");
        writeln!(text, "t{part}_{state} = {{ {arcs} }}").unwrap();
    }
    let goals = random.usize(1..=2);
    let mut place = |part| format!("p{part}_{}", random.usize(..STATES));
    let rules = [
        format!("always = [\"!({} && {})\"]", place(0), place(1)),
        format!("can_reach = {:?}", [place(2), place(1)].split_at(goals).0),
        format!("guards = {{ t0_1 = \"!{}\" }}", place(2)),
        "no_deadlock = true".into(),
        "live = [\"t1_0\", \"t0_1\"]".into(),
    ];
    text += "[require]\n";
    rules.iter().filter(|_| random.bool()).for_each(|rule| writeln!(text, "{rule}").unwrap());
    text
}

#[test]
fn safety_is_the_same_on_cuts_on_the_whole_and_on_a_twin() {
    let mut conditional = 0;
    for seed in 0..100 {
        let model = crate::parse(&spec(&mut Rng::with_seed(seed)), &Default::default()).unwrap();
        let dd = &mut store(&model);
        let game = solve(dd, &model, Method::Forward);
        let together =
            game.watch.all_stay(dd, game.good.set, game.permitted.iter().copied().zip(0..));
        force_twin(dd, &game);
        assert_eq!(
            together,
            game.watch.all_stay(dd, game.good.set, game.permitted.iter().copied().zip(0..)),
            "seed {seed}"
        );
        for (&step, found) in game.permitted.iter().zip(together) {
            assert_eq!(found, game.watch.stays(dd, &game.good, step), "seed {seed}");
            conditional += u32::from(!found.is_constant());
        }
    }
    assert!(conditional > 20, "{conditional}");
}

/// Whether a vehicle may go on can depend on others far away, so no window decides.
#[test]
fn conditions_that_are_narrowed_in_a_twin_tell_just_the_safe_moves() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/plants/agv-routes.toml");
    let model = crate::load(path, &Default::default()).unwrap();
    let wrong = crate::synthesis::with_game(&model, &Default::default(), |dd, game, _| {
        let controllable = (0..game.permitted.len()).filter(|&it| game.plant.is_controllable(it));
        Ok(dd.those(controllable, |dd, transition| {
            let steps = [game.safe_move(dd, transition), game.permitted[transition]];
            dd.work_on(game.good.set, |space, good| {
                assert!(space.is_packed());
                let ([safe, permitted], dd) = (steps.map(|it| space.step(it)), space.dd());
                let (said, staying) = (safe.sources(dd), permitted.preimage(dd, good));
                dd.and(good, said) != dd.and(good, staying)
            })
        }))
    });
    assert_eq!(wrong.unwrap(), [0; 0]);
}

fn force_twin(dd: &mut Dd, game: &Game) {
    if !game.good.set.is_empty() {
        let packing = Packing::new(dd, &game.good);
        dd.make_twin(game.good.set, packing);
    }
}

fn solve<'m>(dd: &mut Dd, model: &'m Model, method: Method) -> Game<'m> {
    let plant = Plant::new(dd, model, (0..model.net.places.len()).collect()).unwrap();
    Game::solve(dd, plant, method, Summing::WhereItPays).unwrap().0
}

#[test]
fn all_methods_find_the_same_good_markings() {
    let (mut realizable, mut unrealizable) = (0, 0);
    for seed in 0..300 {
        let text = spec(&mut Rng::with_seed(seed));
        let model = crate::parse(&text, &Default::default()).unwrap();
        let dd = &mut store(&model);
        let methods = [Method::Plain, Method::Packed, Method::Forward, Method::Backward];
        let found = methods.map(|method| solve(dd, &model, method).good.set);
        assert_eq!(found, [found[0]; 4], "{text}");
        *if found[0].is_empty() { &mut unrealizable } else { &mut realizable } += 1;
    }
    assert!(realizable > 50 && unrealizable > 50, "{realizable} {unrealizable}");
}

#[test]
fn neither_short_cuts_nor_a_twin_nor_freeing_nodes_change_a_controller() {
    let settings = [
        "policy = 'hang'",
        "policy = 'on-request'",
        "policy = 'auto'",
        "policy = 'hang'\ntable = 'prompt'",
        "policy = 'hang'\nknowledge = 'nested'",
        "policy = 'hang'\nknowledge = 'past'",
        "policy = 'hang'\norder = ['a > b > c']",
    ];
    let (mut with_rows, mut with_warnings, mut collections) = (0, 0, 0);
    for seed in 0..420 {
        let text = spec(&mut Rng::with_seed(seed))
            + "[processes]\na = ['t0_*']\nb = ['t1_*']\nc = ['t2_*']\n[control]\n"
            + settings[seed as usize % settings.len()];
        let model = crate::parse(&text, &Default::default()).unwrap();
        let mut controller = |pace, has_twin, takes_short_cuts| {
            let dd = &mut store(&model);
            dd.pace = pace;
            let plant = Plant::new(dd, &model, (0..model.net.places.len()).collect()).unwrap();
            let (mut game, reach) =
                Game::solve(dd, plant, Method::Plain, Summing::WhereItPays).unwrap();
            game.takes_short_cuts = takes_short_cuts;
            if has_twin {
                force_twin(dd, &game);
            }
            assert_eq!(dd.has_twin(game.good.set), has_twin && !game.good.set.is_empty());
            let controller = crate::synthesis::controller(dd, &game, &reach);
            assert!(pace == Pace::FRANTIC || dd.collections() == 0);
            collections += dd.collections();
            controller.map_err(|error| error.to_string())
        };
        let plain = controller(Pace::USUAL, false, false);
        for (pace, has_twin) in [(Pace::USUAL, true), (Pace::FRANTIC, false), (Pace::FRANTIC, true)]
        {
            let other = controller(pace, has_twin, pace == Pace::FRANTIC);
            assert_eq!(format!("{plain:?}"), format!("{other:?}"), "{text}");
        }
        if let Ok(controller) = plain {
            with_rows += u32::from(controller.rows() > Some(0));
            with_warnings += u32::from(!controller.shortfalls.is_empty());
        }
    }
    assert!(with_rows > 10 && with_warnings > 10, "{with_rows} {with_warnings}");
    assert!(collections > 10_000, "{collections}");
}
