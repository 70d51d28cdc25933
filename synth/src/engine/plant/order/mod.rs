//! Chooses the order of the places in the diagrams, from the structure of the model alone.

mod actors;
mod attempts;
mod blocks;
mod partition;
mod race;
mod ties;
mod vertices;

pub(crate) use attempts::Method;
pub(crate) use race::with_best_order;

use actors::Actors;
use blocks::blocks;
use ties::{constant_places, ties};

use kennet_diagrams::layout::{Graph, positions};
use kennet_diagrams::meter::Meter;

use crate::engine::tuning::LAYOUT_WORK;
use crate::model::{Model, PlaceId};

/// What the diagrams will be used for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// The uncontrolled net.
    Exploration,
    /// The game and knowledge, which also tie the places of each requirement.
    Synthesis,
}

/// The shortest layout found from several starts.
fn lay_out(graph: &Graph, meter: &mut Meter) -> Vec<usize> {
    let starts = (LAYOUT_WORK / (graph.pins() + graph.size() + 1)).clamp(2, 8);
    let layouts = (0..starts).map(|start| {
        let mut line = graph.walk(start * graph.size() / starts, [1, 8][start % 2]);
        graph.force(&mut line, 8, meter);
        graph.sift(&mut line, &|_, _| true, meter);
        line
    });
    layouts.min_by_key(|line| graph.span(line)).unwrap_or_default()
}

/// Which places stay adjacent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Grouping {
    /// None but the bits of a variable.
    Loose,
    /// Those of a sequential part.
    Blocks,
    /// The same, laid out without the few places that all parts share. Those go last.
    Spokes,
    /// Those that change with just one of the [`Actors`].
    Actors,
}

/// Makes orders for one model.
struct Orders<'m> {
    model: &'m Model,
    /// This and all below is in terms of vertices.
    ties: Vec<Vec<usize>>,
    graph: Graph,
    is_constant: Vec<bool>,
    actors: Option<Actors>,
}

impl<'m> Orders<'m> {
    fn new(model: &'m Model, purpose: Purpose) -> Self {
        let is_constant = constant_places(&model.net);
        let mut ties = ties(model, purpose);
        ties.iter_mut().for_each(|tie| tie.retain(|&place| !is_constant[place]));
        let net = &model.net;
        let ties: Vec<_> = ties.into_iter().map(|tie| vertices::vertices(net, tie)).collect();
        let graph = Graph::new(vertices::count(net), ties.clone());
        let firsts = (0..net.places.len()).filter(|&it| net.places[it].variable.is_none());
        let firsts = firsts.chain(net.variables.iter().map(|variable| variable.field.first));
        let is_constant = firsts.map(|place| is_constant[place]).collect();
        Self { model, ties, graph, is_constant, actors: Actors::of(net) }
    }

    fn has_hubs(&self) -> bool {
        self.graph.hubs().contains(&true)
    }

    /// An order, from the top level down.
    fn line(&self, grouping: Grouping, is_flipped: bool, meter: &mut Meter) -> Vec<PlaceId> {
        let mut line = match grouping {
            Grouping::Loose | Grouping::Actors => lay_out(&self.graph, meter),
            Grouping::Blocks => by_blocks(&self.graph, &self.ties, &blocks(self.model), meter),
            Grouping::Spokes => self.around_hubs(meter),
        };
        // Saturation does best when moves start low.
        if grouping != Grouping::Spokes && self.graph.is_top_heavy(&line) != is_flipped {
            line.reverse();
        }
        if let Some(actors) = self.actors.as_ref().filter(|_| grouping == Grouping::Actors) {
            actors.arrange(&mut line);
        }
        line.sort_by_key(|&vertex| self.is_constant[vertex]);
        vertices::places(self.model, &line)
    }

    /// Hubs draw everything towards themselves, and so tear the parts of a net apart. At the bottom
    /// they leave each move to start at its own part.
    fn around_hubs(&self, meter: &mut Meter) -> Vec<usize> {
        let (is_hub, mut ties) = (self.graph.hubs(), self.ties.clone());
        ties.iter_mut().for_each(|tie| tie.retain(|&vertex| !is_hub[vertex]));
        let graph = Graph::new(self.graph.size(), ties.clone());
        let mut line = by_blocks(&graph, &ties, &blocks(self.model), meter);
        if graph.is_top_heavy(&line) {
            line.reverse();
        }
        line.sort_by_cached_key(|&vertex| is_hub[vertex] || graph.is_alone(vertex));
        line
    }
}

/// Lays out the blocks of `graph`, which has these `ties`, and then the vertices within each.
fn by_blocks(graph: &Graph, ties: &[Vec<usize>], block: &[usize], meter: &mut Meter) -> Vec<usize> {
    let count = block.iter().max().map_or(0, |last| last + 1);
    let coarse = ties.iter().map(|tie| tie.iter().map(|&at| block[at]).collect());
    let position = positions(&lay_out(&Graph::new(count, coarse.collect()), meter));
    let mut line = graph.walk(0, 1);
    line.sort_by_key(|&vertex| position[block[vertex]]);
    graph.sift(&mut line, &|left, right| block[left] == block[right], meter);
    line
}
