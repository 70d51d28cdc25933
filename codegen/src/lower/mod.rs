//! From a controller to each node's runtime tables.
//!
//! The stages are `plan`, `signals`, `layout` and `tables`, and each imports only earlier ones.
//! `format_2` and `fingerprint` then finish each node's record. The simulator and the model checker
//! run these very tables, and [`crate::generate`] prints them.

mod digest;
mod fingerprint;
mod format_2;
mod layout;
mod losses;
mod news;
mod plan;
mod signals;
mod sorted;
mod tables;

pub use bumpalo::Bump as Arena;
pub use format_2::{Layouts, Origin, Unusable};
use kennet_runtime::machine::{earlier_length, record_length};
use kennet_runtime::tables::code::{STACK, WIDTH_BITS};
use kennet_runtime::tables::{Annex, Earlier, Facts};
use kennet_synth::controller::Controller;
use kennet_synth::model::{Model, NodeId};
use kennet_synth::{Error, ErrorKind, Warning};
use layout::{Annexes, Layout};
pub use losses::{Exception, Loss, Losses, Reliance};
pub use news::{News, Wait};
pub(crate) use plan::reachable_branches;
use plan::{Compiler, Joining, MOST_OPERAND, Topology};
pub use tables::{NodePlan, Recovery};

/// A record has room for the counts of so many links, in case other tables had more.
const SPARE_LINKS: usize = 4;

/// Lays out a controller on the model's nodes: one plan for each, in order.
///
/// # Errors
/// If the system has more nodes, links or transitions than the wire format can number.
pub fn lower<'a>(
    arena: &'a Arena,
    model: &Model,
    controller: &'a Controller,
) -> Result<Vec<NodePlan<'a>>, Error> {
    lower_with(arena, model, controller, &Layouts::default())
}

/// [`lower`], for nodes that also read the earlier records which `layouts` describes.
///
/// # Errors
/// As for [`lower`].
pub fn lower_with<'a>(
    arena: &'a Arena,
    model: &Model,
    controller: &'a Controller,
    layouts: &Layouts,
) -> Result<Vec<NodePlan<'a>>, Error> {
    let topology = format_2::topology(model, controller);
    topology.check_wires()?;
    topology.check_pulses()?;
    check_numbering(model, &topology)?;
    let records = format_2::Records::new(&topology);
    let joining = Joining::new(&topology, records.former.as_ref());
    let layout = Layout::new(&topology, format_2::signals(&topology));
    let annexes = Annexes::new(&joining, &layout);
    let mut plans = tables::build(arena, &topology, &annexes);

    let (rule, inputs) = (digest::of_spec(model), fingerprint::of_inputs(model));
    let links = fingerprint::of_links(model, &plans);
    for (node, plan) in plans.iter_mut().enumerate() {
        (plan.tables.fingerprint, plan.inputs_fingerprint) = (links, inputs);
        plan.tables.saved_fingerprint = fingerprint::of_facts(&joining, node);
    }
    let earlier = records.earlier(arena, &annexes, layouts, &plans);
    for (node, (plan, earlier)) in plans.iter_mut().zip(earlier).enumerate() {
        plan.recovery.facts = Some(facts(&annexes, earlier, node, rule));
    }
    Ok(plans)
}

/// Present if a spec without `[wiring]` has a link between boards that share nothing, or if a wire
/// is slow for its inputs.
pub fn wiring_warning(model: &Model, controller: &Controller) -> Option<Warning> {
    let topology = || format_2::topology(model, controller);
    match model.wiring {
        Some(_) => model.inputs.first().and_then(|_| topology().load_warning()),
        None => {
            model.shared_between_nodes().contains(&true).then(|| topology().wiring_warning())?
        }
    }
}

fn facts<'a>(
    annexes: &Annexes<'_>,
    earlier: &'a [Earlier<'a>],
    node: NodeId,
    rule: u32,
) -> Facts<'a> {
    let (topology, layout) = (annexes.joining.topology, &annexes.layout.nodes[node]);
    let links = topology.graph.peers(node).len();
    let (length, kept) = (layout.facts_bytes as usize, layout.kept_bytes as usize);
    let annex = annexes.nodes[node].annex.saved - Annex::laps(links);
    let room = if links == 0 { 0 } else { links.max(SPARE_LINKS.min(topology.shares.len() - 1)) };
    let own = record_length(layout.durable_bytes as usize + annex, kept, room);
    let record =
        earlier.iter().map(|it| earlier_length(it.format, it.length)).fold(own, usize::max);
    let keeping = fingerprint::of_keeping(annexes.joining, annexes.layout, node);
    Facts { rule, length, keeping, kept, record, earlier }
}

/// The runtime keeps most of these numbers, plus one, in 16 bits. Its programs bound the rest.
fn check_numbering(model: &Model, topology: &Topology<'_, '_>) -> Result<(), Error> {
    const MOST: usize = u16::MAX as usize - 1;
    let slots = topology.arbiters.iter().map(|arbiter| arbiter.slots.len());
    let memories =
        topology.controller.processes.iter().filter_map(|process| process.memory.as_ref());
    let computed = model.settings.waits.iter().chain(&model.settings.derived);
    let computed: Vec<_> = computed.map(|it| Compiler(&|place| place).term(&it.1)).collect();
    let programs = || {
        let all = topology.shares.iter().flat_map(|share| &share.programs);
        all.flat_map(|it| [&it.guard, &it.effect]).flatten().chain(&computed)
    };
    let most = |counts: &mut dyn Iterator<Item = usize>| counts.max().unwrap_or(0);
    let widths = &mut model.net.variables.iter().map(|variable| variable.field.width());
    let counts = [
        ("bits for one variable", most(widths), MOST_OPERAND.count_ones() as usize),
        ("places and bits", model.net.places.len(), MOST_OPERAND as usize >> WIDTH_BITS),
        (
            "bytes for one condition",
            most(&mut programs().map(|it| it.bytes.len())),
            MOST_OPERAND as usize,
        ),
        ("partial results in one expression", most(&mut programs().map(|it| it.depth)), STACK),
        ("nodes", model.nodes.len(), MOST),
        ("transitions", model.net.transitions.len(), MOST),
        ("processes", model.processes.len(), MOST),
        ("links between nodes", topology.graph.link_count(), MOST / 2),
        ("grants of one supervisor", slots.max().unwrap_or(0), MOST),
        (
            "states of one automaton",
            memories.map(|memory| memory.states.len()).max().unwrap_or(0),
            MOST,
        ),
    ];
    match counts.into_iter().find(|(_, count, most)| count > most) {
        Some((what, count, most)) => Err(Error::new(
            ErrorKind::Limit,
            format!("this controller needs {count} {what}, and the runtime can number {most}"),
        )),
        None => Ok(()),
    }
}
