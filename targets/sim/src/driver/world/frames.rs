//! Takes in the frames that nodes send: traces for the judge, and the rest for the links.

use kennet_runtime::wire::{InputNote, Message, Pulse, Standing};
use kennet_synth::model::{NodeId, Trigger};

use super::{Wires, World};
use crate::driver::agenda::Due;
use crate::driver::judge::{Fact, Judge, Moment};
use crate::driver::waiting::Topic;
use crate::driver::{Backend, FrameKind, Note, Observer};

impl<B: Backend, O: Observer> World<B, O> {
    /// If the frame traces a step, that was `decided` at this moment.
    pub(super) fn absorb_frame(
        &mut self,
        from: NodeId,
        frame: Vec<u8>,
        decided: Moment,
        judge: &mut Judge,
    ) {
        let mut bytes = frame.strip_suffix(&[0]).unwrap_or(&frame).to_vec();
        let message = Message::decode(&mut bytes, self.system.fingerprints());
        let topic = message.as_ref().and_then(topic);
        let has_taken = matches!(
            message,
            Some(Message::Image { ack: 1.., .. } | Message::Ack { ack: 1.., .. })
        );
        let (link, kind) = match message {
            Some(Message::Trace(trace)) => {
                let firing = (trace.transition.into(), None);
                return self.absorb_trace(from, trace.count, firing, decided, judge);
            }
            Some(Message::Greeting(greeting))
                if greeting.fingerprint == self.system.greets_with(from, greeting.to.into()) =>
            {
                if greeting.standing == Standing::Halted && !self.backend.is_played(from) {
                    self.tell(from, Fact::SaidHalted, judge);
                    self.halt(from, "unknown", judge);
                }
                (self.system.link_to(from, greeting.to.into()), FrameKind::Greeting)
            }
            Some(Message::Image { channel, sequence, .. }) => {
                let (link, board) = (self.system.link_on(from, channel), &mut self.boards[from]);
                let last =
                    link.map(|it| std::mem::replace(&mut board.peers[it].sequence, sequence));
                board.images += u64::from(last != Some(sequence));
                (link, FrameKind::Image)
            }
            Some(Message::Ack { channel, .. }) => {
                (self.system.link_on(from, channel), FrameKind::Ack)
            }
            Some(Message::Note(note)) => {
                let is_pulse = topic == Some(Topic::Pulse);
                let kind = if is_pulse { FrameKind::Keepalive } else { FrameKind::Greeting };
                (self.system.link_on(from, note.channel), kind)
            }
            Some(Message::Input { to, body, .. }) => match InputNote::read(body) {
                Some(InputNote::Changed { count, transition, value }) => {
                    let trigger = self.system.model().net.transitions.get(usize::from(transition));
                    let Some(Trigger::Input(field)) = trigger.map(|it| it.trigger) else {
                        return judge.object(judge.blame(from, "changed what is no input"));
                    };
                    let firing = (transition.into(), Some(field.low + i64::from(value)));
                    return self.absorb_trace(from, count, firing, decided, judge);
                }
                // Only a board with the same number heeds it, and a run has no such pair.
                Some(InputNote::Claim { .. }) => return,
                _ => (self.system.link_to(from, to.into()), FrameKind::Levels),
            },
            _ => (None, FrameKind::Greeting),
        };
        let Some(link) = link else {
            let objection = judge.blame(from, "sent a frame that is not of this system");
            let help = "build every node from this spec, and send nothing else on its link";
            return judge.object(objection.with_help(help));
        };
        let to = self.system.plan(from).peers[link];
        if has_taken {
            judge.see_dealings(from, to);
        }
        let kind = self.count_frame((from, link), to, kind, frame.len());
        self.log.note(self.moment(from).elapsed, Note::Sent { from, to, kind, bytes: frame.len() });
        match self.busy_until(from) {
            _ if self.boards[from].wires == Wires::Mute => {}
            Some(free_at) => self.agenda.at(free_at, Due::Departure((from, to), frame, topic)),
            None => self.carry((from, to), frame, topic),
        }
    }

    pub(in crate::driver) fn carry(
        &mut self,
        link: (NodeId, NodeId),
        frame: Vec<u8>,
        topic: Option<Topic>,
    ) {
        self.links.carry(link, (frame, topic), &mut self.agenda, &mut self.log.outcome.faults);
    }

    /// On the wire, a keepalive is an acknowledgement that no image called for.
    fn count_frame(
        &mut self,
        (from, link): (NodeId, usize),
        to: NodeId,
        mut kind: FrameKind,
        bytes: usize,
    ) -> FrameKind {
        if matches!(kind, FrameKind::Image | FrameKind::Ack) {
            let owed = std::mem::take(&mut self.boards[from].peers[link].owed_ack);
            if kind == FrameKind::Ack && !owed {
                kind = FrameKind::Keepalive;
            }
        }
        if kind == FrameKind::Image {
            [from, to].into_iter().for_each(|end| self.boards[end].imaged_at = self.agenda.now());
        }
        if kind == FrameKind::Image
            && let Some(back) = self.system.link_to(to, from)
        {
            self.boards[to].peers[back].owed_ack = true;
        }
        let traffic = &mut self.log.outcome.traffic;
        match kind {
            FrameKind::Greeting => traffic.greetings += 1,
            FrameKind::Levels => traffic.input_frames += 1,
            FrameKind::Keepalive => traffic.keepalives += 1,
            FrameKind::Image | FrameKind::Ack => {
                traffic.messages += 1;
                traffic.message_bytes += bytes as u64;
            }
        }
        traffic.wire_bytes += bytes as u64;
        self.lull.frames += 1;
        kind
    }
}

fn topic(message: &Message<'_>) -> Option<Topic> {
    let Message::Input { body, .. } = message else {
        return Pulse::read(message).map(|_| Topic::Pulse);
    };
    match InputNote::read(body)? {
        InputNote::Ask { .. } => Some(Topic::Ask),
        InputNote::Tell { .. } => Some(Topic::Tell),
        _ => None,
    }
}
