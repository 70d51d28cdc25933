//! Checks that each participant of a transition hears of each firing exactly once.

use kennet_synth::model::{Model, NodeId, TransitionId};

use crate::driver::oracle::ascending;

pub(super) struct Audience {
    /// For each transition, the nodes whose processes contain it.
    participants: Vec<Vec<NodeId>>,
    /// For each node, the firings that it has yet to hear of, the oldest first.
    unheard: Vec<Vec<Word>>,
}

#[derive(Clone, Copy)]
pub(super) struct Word {
    pub(super) transition: TransitionId,
    pub(super) firer: NodeId,
    /// If not, the node may hear of it or not.
    is_owed: bool,
}

impl Audience {
    pub(super) fn new(model: &Model) -> Self {
        let nodes_of = |processes: Vec<usize>| {
            ascending(processes.into_iter().map(|process| model.processes[process].node).collect())
        };
        Self {
            participants: model.processes_by_transition().into_iter().map(nodes_of).collect(),
            unheard: vec![Vec::new(); model.nodes.len()],
        }
    }

    pub(super) fn participants(&self, transition: TransitionId) -> &[NodeId] {
        self.participants.get(transition).map_or(&[], Vec::as_slice)
    }

    /// Owes word of a firing to each participant that `listens`.
    pub(super) fn owe(
        &mut self,
        transition: TransitionId,
        firer: NodeId,
        listens: impl Fn(NodeId) -> bool,
    ) {
        for &node in self.participants[transition].iter().filter(|&&node| listens(node)) {
            self.unheard[node].push(Word { transition, firer, is_owed: true });
        }
    }

    /// Returns false if the node had heard of every such firing.
    pub(super) fn hear(&mut self, node: NodeId, transition: TransitionId) -> bool {
        let words = &mut self.unheard[node];
        let matching = (0..words.len()).filter(|&at| words[at].transition == transition);
        matching.min_by_key(|&at| !words[at].is_owed).map(|at| words.remove(at)).is_some()
    }

    /// The node need not hear of what has fired so far on the nodes that are `chosen`.
    pub(super) fn excuse(&mut self, node: NodeId, chosen: impl Fn(NodeId) -> bool) {
        self.unheard[node].iter_mut().for_each(|word| word.is_owed &= !chosen(word.firer));
    }

    /// A node has lost the word that was to pass through it: of its own firings, and of those on
    /// places that it `keeps`.
    pub(super) fn lose(&mut self, node: NodeId, keeps: impl Fn(TransitionId) -> bool) {
        for (listener, words) in self.unheard.iter_mut().enumerate() {
            for word in words.iter_mut().filter(|it| it.firer != listener) {
                word.is_owed &= word.firer != node && !keeps(word.transition);
            }
        }
    }

    /// The power has failed, perhaps between saving the next word from another node and telling it.
    pub(super) fn excuse_next(&mut self, node: NodeId) {
        let next = self.unheard[node].iter_mut().find(|word| word.is_owed && word.firer != node);
        next.into_iter().for_each(|word| word.is_owed = false);
    }

    /// No word is on its way.
    pub(super) fn clear(&mut self) {
        self.unheard.iter_mut().for_each(Vec::clear);
    }

    /// What is owed, and to whom.
    pub(super) fn owed(&self) -> impl Iterator<Item = (NodeId, Word)> {
        let nodes = self.unheard.iter().enumerate();
        let words = nodes.flat_map(|(node, words)| words.iter().map(move |&word| (node, word)));
        words.filter(|(_, word)| word.is_owed)
    }
}
