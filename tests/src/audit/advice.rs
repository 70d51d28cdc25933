//! Warnings come when they are due, and a setting that is offered as a cure does cure.

use kennet_synth::controller::Controller;
use kennet_synth::model::{Environment, Knowledge, Model, Policy, TableKind};
use kennet_synth::{Error, Limits, synthesize};

use super::{Finding, require, same};
use crate::reference::{ClosedLoop, Game, Set, Strategy};

pub(super) fn check_warnings(
    strategy: &Strategy,
    found: &Controller,
    closed_loop: &ClosedLoop<'_>,
) -> Result<(), Finding> {
    let net = strategy.net();
    let saying = |words| found.warnings.iter().filter(move |each| each.message.contains(words));
    let warns = |words| saying(words).next().is_some();
    let waits = closed_loop.needless_waits();
    let latched = net.places_of(net.transitions - net.controllable) & net.shared_between_nodes();
    same("warns of latching", warns("latched"), !latched.is_empty())?;
    same("warns of waiting", warns("wait for the environment"), !waits.is_empty())?;
    same("warns of starving", warns("never lets"), !closed_loop.never_fires().is_empty())?;

    for warning in saying("never lets") {
        let quoted = |step: usize| format!("`{}`", net.model.net.transitions[step].name);
        let named = net.transitions.filter(|step| warning.message.contains(&quoted(step)));
        let fire = |cured: &ClosedLoop<'_>| cured.never_fires() & named == Set::EMPTY;
        check_cure(&net.model, warning.help.as_deref().unwrap_or_default(), fire)?;
    }
    saying("wait for the environment").try_for_each(|warning| {
        let help = warning.help.as_deref().unwrap_or_default();
        // The warning is of one marking. Others may go on waiting for other reasons.
        check_cure(&net.model, help, |cured| !waits.is_subset(&cured.needless_waits()))
    })
}

/// A refusal does not say which of the minimal tables lost `can_reach`. But where the goal takes
/// nothing out of the game, the spec without it has the same tables to choose from.
pub(super) fn check_lost_goal(strategy: &Strategy, error: &Error) -> Result<(), Finding> {
    let model = &strategy.net().model;
    let mut aimless = model.clone();
    aimless.requirements.can_reach = None;
    if Game::solve(&aimless).safe == strategy.knowledge.game.safe
        && let Ok(controller) = synthesize(&aimless, &Limits::default())
    {
        let kept = ClosedLoop::of(strategy, &controller).keeps_can_reach();
        require(!kept, || format!("the tables for no goal keep it, yet {error}"))?;
    }
    let text = error.to_string();
    let (_, help) = text.split_once("help: ").ok_or_else(|| format!("no help in {error}"))?;
    check_cure(model, help, |cured| cured.keeps_can_reach())
}

/// If `help` is to change one setting, the closed loop must then be `cured`.
fn check_cure(
    model: &Model,
    help: &str,
    cured: impl Fn(&ClosedLoop<'_>) -> bool,
) -> Result<(), Finding> {
    let mut model = model.clone();
    let control = &mut model.control;
    match help.strip_prefix("set `").and_then(|rest| rest.split('"').nth(1)) {
        Some("prompt") => control.table = TableKind::Prompt,
        Some("may-idle") => control.environment = Environment::MayIdle,
        Some("on-request") => {
            (control.policy, control.environment) = (Policy::OnRequest, Environment::MayIdle);
            control.order.clear();
            if control.knowledge == Knowledge::Nested {
                control.knowledge = Knowledge::Weak;
            }
        }
        _ => return Ok(()),
    }
    let strategy = Strategy::new(&model);
    let closed_loop = match synthesize(&model, &Limits::default()) {
        Ok(controller) => ClosedLoop::of(&strategy, &controller),
        Err(_) => ClosedLoop::most_permissive(&strategy),
    };
    require(cured(&closed_loop), || format!("it is no cure to {help}"))
}
