//! Wires that lose, repeat, damage and delay frames, but never reorder them.

use fastrand::Rng;
use kennet_synth::model::NodeId;

use super::agenda::{Agenda, Due};
use super::media::{Media, Medium};
use super::waiting::{Heard, Topic, Waiting};
use super::{MILLISECOND, Microseconds, System};
use crate::{Faults, Options};

/// How long a node may take to get round to a frame. It decides races between equal frames.
const JITTER: Microseconds = 200;

pub(super) struct Links {
    random: Rng,
    loss: f64,
    duplicate: f64,
    corrupt: f64,
    pub(super) delay: Microseconds,
    /// All frames share one line. With too many nodes for one, they are only broadcast.
    broadcast: bool,
    media: Media,
    /// For each sender, when its last frame has reached each receiver that it has ever sent to.
    clear_at: Vec<Vec<(NodeId, Microseconds)>>,
    /// During a partition, the side of each node.
    sides: Option<Vec<usize>>,
    /// The nodes whose cables are cut.
    cut: Vec<NodeId>,
    /// While set, every frame arrives once, whole and on time.
    pub(super) calm: bool,
}

impl Links {
    /// The wires of the system's spec, unless the options put all nodes on one line.
    pub(super) fn of(system: &System, options: &Options, random: Rng) -> Self {
        let mut links = Self::new(system.nodes().len(), options, random);
        if !options.bus {
            let pairs = system.nodes().flat_map(|it| system.peers(it).map(move |peer| (it, peer)));
            links.media.wire(system.model(), pairs, &mut links.random);
        }
        links
    }

    fn new(nodes: usize, options: &Options, mut random: Rng) -> Self {
        Self {
            media: Media::uniform(nodes, options.bus, &mut random),
            random,
            loss: options.loss,
            duplicate: options.duplicate,
            corrupt: options.corrupt,
            delay: Microseconds::from(options.delay) * MILLISECOND,
            broadcast: options.bus,
            clear_at: vec![Vec::new(); nodes],
            sides: None,
            cut: Vec::new(),
            calm: false,
        }
    }

    /// Whether no frame ever arrives whole.
    pub(super) fn are_dead(&self) -> bool {
        self.loss >= 1.0 || self.corrupt >= 1.0
    }

    pub(super) fn are_partitioned(&self) -> bool {
        self.sides.is_some()
    }

    /// Splits two or more nodes into sides that are not empty.
    pub(super) fn partition(&mut self) {
        let mut sides: Vec<_> = self.clear_at.iter().map(|_| self.random.bool().into()).collect();
        sides[..2].copy_from_slice(&[0, 1]);
        self.random.shuffle(&mut sides);
        self.sides = Some(sides);
    }

    pub(super) fn isolate(&mut self, nodes: &[NodeId]) {
        self.cut = nodes.to_vec();
    }

    pub(super) fn rejoin(&mut self) {
        self.sides = None;
    }

    /// A board's power comes on or goes off.
    pub(super) fn switch(&mut self, node: NodeId, on: bool) {
        self.media.switch(node, on);
    }

    /// Lets the boards on a shared wire listen and take their turns.
    pub(super) fn step_line(&mut self, line: usize, agenda: &mut Agenda, faults: &mut Faults) {
        let (heard, wait) = self.media.all[line].step(faults);
        wait.into_iter().for_each(|wait| agenda.after(wait, Due::Line(line)));
        for Heard { from, by, frame } in heard {
            self.carry_to(line, (from, by), frame, agenda, faults);
        }
    }

    /// Plans the arrivals of one frame.
    pub(super) fn carry(
        &mut self,
        (from, to): (NodeId, NodeId),
        (frame, topic): (Vec<u8>, Option<Topic>),
        agenda: &mut Agenda,
        faults: &mut Faults,
    ) {
        let medium = self.media.between((from, to));
        if !matches!(self.media.all[medium], Medium::Pair { .. }) {
            if self.media.all[medium].submit(from, Waiting { to, topic, frame }) {
                agenda.after(0, Due::Line(medium));
            }
            return;
        }
        if self.broadcast {
            for other in (0..self.clear_at.len()).filter(|other| ![from, to].contains(other)) {
                self.carry_to(medium, (from, other), frame.clone(), agenda, faults);
            }
        }
        self.carry_to(medium, (from, to), frame, agenda, faults);
    }

    fn carry_to(
        &mut self,
        medium: usize,
        (from, to): (NodeId, NodeId),
        frame: Vec<u8>,
        agenda: &mut Agenda,
        faults: &mut Faults,
    ) {
        let is_cut = self.cut.contains(&from) || self.cut.contains(&to);
        if is_cut || self.sides.as_ref().is_some_and(|sides| sides[from] != sides[to]) {
            return;
        }
        if self.befalls(self.loss) {
            faults.lost += 1;
            return;
        }
        let copy = self.befalls(self.duplicate).then(|| frame.clone());
        faults.duplicated += u64::from(copy.is_some());
        for mut bytes in [Some(frame), copy].into_iter().flatten() {
            if self.befalls(self.corrupt) {
                faults.corrupted += 1;
                damage(&mut bytes, &mut self.random);
            }
            let mut start = agenda.now() + self.random.u64(..JITTER);
            if self.delay > 0 && !self.calm {
                faults.delayed += 1;
                start += self.random.u64(1..=self.delay);
            }
            let arrival =
                start.max(*self.clear_at(from, to)) + self.media.all[medium].time_left(bytes.len());
            *self.clear_at(from, to) = arrival;
            agenda.at(arrival, Due::Arrival(to, bytes));
        }
    }

    fn befalls(&mut self, chance: f64) -> bool {
        chance > 0.0 && !self.calm && self.random.f64() < chance
    }

    fn clear_at(&mut self, from: NodeId, to: NodeId) -> &mut Microseconds {
        let receivers = &mut self.clear_at[from];
        let position = receivers.binary_search_by_key(&to, |entry| entry.0).unwrap_or_else(|gap| {
            receivers.insert(gap, (to, 0));
            gap
        });
        &mut receivers[position].1
    }
}

/// Spoils a frame of two bytes or more. A damaged delimiter takes the next frame with it.
fn damage(frame: &mut Vec<u8>, random: &mut Rng) {
    let at = random.usize(..frame.len());
    let before_delimiter = at.min(frame.len() - 2);
    match random.u8(..4) {
        0 => frame[at] ^= 1 << random.u8(..8),
        1 => frame[at..].iter_mut().take(4).for_each(|byte| *byte ^= random.u8(1..)),
        2 => drop(frame.remove(before_delimiter)),
        _ => frame.insert(before_delimiter + 1, random.u8(1..)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::driver::line::{BAUD, byte_time};

    /// Sends frames that hold their own number from node 0 to node 1, and returns what arrives.
    fn arrivals(links: &mut Links, faults: &mut Faults) -> Vec<(NodeId, Vec<u8>)> {
        let mut agenda = Agenda::default();
        for number in 0..10_000_u16 {
            links.carry((0, 1), (numbered(number), None), &mut agenda, faults);
        }
        let arrival = |due| match due {
            Due::Arrival(node, bytes) => (node, bytes),
            _ => unreachable!("links plan only arrivals"),
        };
        std::iter::from_fn(|| agenda.next()).map(arrival).collect()
    }

    fn numbered(number: u16) -> Vec<u8> {
        [&number.to_be_bytes()[..], &[0]].concat()
    }

    fn links(nodes: usize, options: &Options) -> Links {
        Links::new(nodes, options, Rng::with_seed(1))
    }

    #[test]
    fn delay_loss_and_duplication_keep_the_order_and_their_rates() {
        let options = Options::default().loss(0.2).duplicate(0.1).delay(50);
        let mut faults = Faults::default();
        let arrived = arrivals(&mut links(2, &options), &mut faults);
        assert!(arrived.is_sorted());
        assert_eq!(arrived.len() as u64, 10_000 - faults.lost + faults.duplicated);
        assert!((1850..2150).contains(&faults.lost), "{faults:?}");
        assert!((700..900).contains(&faults.duplicated), "{faults:?}");
    }

    #[test]
    fn corruption_always_changes_the_bytes() {
        let mut links = links(2, &Options::default().corrupt(1.0));
        let arrived = arrivals(&mut links, &mut Faults::default());
        assert_eq!(arrived.len(), 10_000);
        assert!(arrived.iter().zip(0..).all(|((_, bytes), number)| *bytes != numbered(number)));
    }

    #[test]
    fn a_bus_reaches_everyone_but_the_sender_one_frame_at_a_time() {
        let (mut agenda, mut faults) = (Agenda::default(), Faults::default());
        let mut links = links(3, &Options::default().bus(true));
        for (from, number) in (0..2).flat_map(|from| (1..=100).map(move |number| (from, number))) {
            links.carry(
                (from, 2),
                (vec![number, 1, 1, 1, 1, 1, 1, 0], None),
                &mut agenda,
                &mut faults,
            );
        }
        let (mut heard, mut last) = ([0; 3], 0);
        while let Some(due) = agenda.next() {
            match due {
                Due::Arrival(node, _) => (heard[node], last) = (heard[node] + 1, agenda.now()),
                _ => links.step_line(0, &mut agenda, &mut faults),
            }
        }
        assert_eq!((heard, faults.collisions), ([100, 100, 200], 0));
        assert!(last > 200 * 8 * byte_time(BAUD));
    }

    #[test]
    fn a_partition_blocks_frames_until_it_ends() {
        let mut links = links(2, &Options::default());
        links.partition();
        assert_eq!(arrivals(&mut links, &mut Faults::default()).len(), 0);
        links.rejoin();
        assert_eq!(arrivals(&mut links, &mut Faults::default()).len(), 10_000);
    }
}
