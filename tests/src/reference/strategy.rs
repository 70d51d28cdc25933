//! Who makes progress, who hangs, and where a table is needed, under a model's settings.

use std::collections::{BTreeMap, BTreeSet};

use kennet_synth::controller::Controller;
use kennet_synth::model::{self, Environment, Model, Policy, ProcessId, TransitionId};

use super::{Knowledge, Marking, Net, Recall, Set};

/// Every situation that a safe run can lead to.
#[derive(Debug)]
pub struct Strategy {
    /// What the processes know.
    pub knowledge: Knowledge,
    /// The group of each supervisor.
    pub groups: Vec<Set>,
    /// One for each process under past knowledge; otherwise none.
    pub recall: Vec<Recall>,
    /// The initial ones come first. Without past knowledge, there is one for each good marking.
    pub situations: Vec<Situation>,
}

/// A good marking, with what each process remembers of the way there.
#[derive(Clone, Debug)]
pub struct Situation {
    /// The marking.
    pub marking: Marking,
    /// The state of each of [`Strategy::recall`].
    pub memories: Vec<usize>,
    /// What each process supports, controllable or not.
    pub supports: Vec<Set>,
    /// The processes that hang.
    pub hanging: Set,
    /// Nobody makes progress alone, and some supervisor's whole group supports a transition.
    pub needy: bool,
    /// The situation after each safe move. For an input with more than two values, one of them.
    pub next: BTreeMap<TransitionId, usize>,
    /// Each safe move, with each situation that it can end in.
    pub moves: Vec<(TransitionId, usize)>,
}

impl Situation {
    /// The situations that any of `steps` leads to.
    pub fn after(&self, steps: Set) -> impl Iterator<Item = usize> + '_ {
        self.moves.iter().filter(move |(step, _)| steps.has(*step)).map(|&(_, next)| next)
    }

    /// What any process supports.
    pub fn supported(&self) -> Set {
        self.supports.iter().fold(Set::EMPTY, |all, &some| all | some)
    }
}

/// What a process concludes from the markings that it thinks possible.
#[derive(Clone, Copy)]
struct Conclusion {
    supports: Set,
    hangs: bool,
}

impl Strategy {
    /// For the policy and the table that `controller` was built with.
    pub fn chosen(model: &Model, controller: &Controller) -> Self {
        let mut model = model.clone();
        (model.control.policy, model.control.table) = (controller.policy, controller.table);
        Self::new(&model)
    }

    /// Works it out. An unrealizable model has no situations. `auto` counts as its first choice.
    pub fn new(model: &Model) -> Self {
        let mut strategy = Self {
            knowledge: Knowledge::new(model),
            groups: model.supervisors.iter().map(|over| Set::of(&over.group)).collect(),
            recall: Vec::new(),
            situations: Vec::new(),
        };
        let game = &strategy.knowledge.game;
        if !game.safe.is_empty() {
            if model.control.knowledge == model::Knowledge::Past {
                let processes = game.net.processes.iter();
                strategy.recall = processes.map(|process| Recall::new(game, process)).collect();
            }
            strategy.situations = strategy.explore();
        }
        strategy
    }

    /// The net.
    pub fn net(&self) -> &Net {
        &self.knowledge.game.net
    }

    /// The good markings that the plant may start in, in the order of their situations.
    pub fn starts(&self) -> BTreeSet<Marking> {
        let game = &self.knowledge.game;
        game.net.starts.iter().copied().filter(|start| game.safe.contains_key(start)).collect()
    }

    /// The markings of the needy situations.
    pub fn needy_markings(&self) -> BTreeSet<Marking> {
        self.situations.iter().filter(|at| at.needy).map(|at| at.marking).collect()
    }

    /// A marking that fails the progress criterion.
    pub fn stalled_marking(&self) -> Option<Marking> {
        let stalled = |at: &&Situation| {
            !(self.knowledge.game.safe[&at.marking] - self.net().parks).is_empty()
                && (at.supported() - self.net().parks).is_empty()
                && !at.needy
        };
        self.situations.iter().find(stalled).map(|at| at.marking)
    }

    /// The processes that a supervisor can hold: those that hang, or on request all.
    pub fn available(&self, at: &Situation) -> Set {
        let on_request = self.net().model.control.policy == Policy::OnRequest;
        if on_request { self.net().processes } else { at.hanging }
    }

    /// The transitions that count as progress.
    pub fn progress(&self) -> Set {
        match self.net().model.control.environment {
            Environment::AlwaysMoves => self.net().transitions - self.net().parks,
            _ => self.net().controllable,
        }
    }

    fn explore(&self) -> Vec<Situation> {
        let net = self.net();
        let mut conclusions = BTreeMap::new();
        let mut found =
            Vec::from_iter(self.starts().into_iter().map(|at| (at, vec![0; self.recall.len()])));
        let mut numbers: BTreeMap<_, _> = found.iter().cloned().zip(0..).collect();
        let mut situations = Vec::new();
        while let Some((marking, memories)) = found.get(situations.len()).cloned() {
            let concluded: Vec<Conclusion> = (net.processes.iter())
                .map(|process| {
                    let (view, memory) =
                        (marking & net.sight(process), memories.get(process).copied());
                    *conclusions.entry((process, view, memory)).or_insert_with(|| {
                        self.conclude(process, &self.possible(process, view, memory))
                    })
                })
                .collect();
            let mut moves = Vec::new();
            let ends =
                |step| net.outcomes(marking, step).into_iter().flatten().map(move |it| (step, it));
            for (step, end) in self.knowledge.game.safe[&marking].iter().flat_map(ends) {
                let recalled = self.recall.iter().zip(&memories);
                let memories = recalled.map(|(recall, &state)| recall.after(state, step)).collect();
                let entry = numbers.entry((end, memories));
                let number = entry.or_insert_with_key(|new| {
                    found.push(new.clone());
                    found.len() - 1
                });
                moves.push((step, *number));
            }
            let idle = concluded.iter().all(|each| (each.supports & self.progress()).is_empty());
            situations.push(Situation {
                marking,
                memories,
                supports: concluded.iter().map(|each| each.supports).collect(),
                hanging: net.processes.filter(|process| concluded[process].hangs),
                needy: idle && self.some_group_supports(net.processes, marking),
                next: moves.iter().copied().collect(),
                moves,
            });
        }
        situations
    }

    fn possible(&self, process: ProcessId, view: Marking, memory: Option<usize>) -> Vec<Marking> {
        let sight = self.net().sight(process);
        match memory {
            Some(state) => self.recall[process].possible[state].iter().copied().collect(),
            None => self.knowledge.game.good().filter(|&other| other & sight == view).collect(),
        }
    }

    fn conclude(&self, process: ProcessId, possible: &[Marking]) -> Conclusion {
        let (net, control) = (self.net(), &self.net().model.control);
        let me = Set::of(&[process]);
        let mine = net.transitions_of(me);
        let safe = &self.knowledge.game.safe;
        let supports = possible.iter().fold(mine - net.admitted(), |left, at| left & safe[at]);

        let knows = |fact: &dyn Fn(Marking) -> bool| possible.iter().all(|&marking| fact(marking));
        let another_supports = |marking, steps: Set| {
            let supported = |other| self.knowledge.local_support(other, marking) & steps;
            (net.processes - me).iter().any(|other| !supported(other).is_empty())
        };
        let greater = net.processes.filter(|other| control.order.contains(&(other, process)));
        let excused = !(supports & self.progress()).is_empty()
            || control.knowledge != model::Knowledge::Weak
                && knows(&|marking| another_supports(marking, self.progress()))
            || !control.order.is_empty()
                && (knows(&|marking| another_supports(marking, self.progress() & mine))
                    || knows(&|marking| self.some_group_supports(greater, marking)));

        let supervised = self.groups.iter().any(|group| group.has(process));
        let can_hang = control.policy != Policy::OnRequest && supervised && !net.is_one_node();
        Conclusion { supports, hangs: can_hang && !excused }
    }

    /// Whether those of `processes` that belong to some one supervisor support a transition.
    fn some_group_supports(&self, processes: Set, marking: Marking) -> bool {
        let support = |&group| self.knowledge.joint_support(group & processes, marking);
        self.groups.iter().any(|group| !support(group).is_empty())
    }
}
