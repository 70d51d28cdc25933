//! Takes in what nodes do. An `Err` in this module is a violation.

use kennet_runtime::wire::{self, InputNote, Message, Standing};
use kennet_runtime::{Event, Fault, PeerStatus};
use kennet_synth::Error;
use kennet_synth::model::{NodeId, Trigger};

use super::board::{Cause, Wires};
use super::{Run, broken};
use crate::Halt;
use crate::driver::agenda::Boot;
use crate::driver::player::Reach;
use crate::driver::{Backend, FrameKind, Microseconds, Note, Output};

impl<B: Backend, O: FnMut(Microseconds, Note)> Run<B, O> {
    pub(super) fn absorb(&mut self, node: NodeId, output: Output) -> Result<(), Error> {
        match output {
            Output::Frame(frame) => self.absorb_frame(node, frame),
            Output::Event(event) => self.absorb_event(node, event),
            Output::PowerFailed => {
                self.outcome.faults.power_cuts += 1;
                self.audience.excuse_step(node);
                self.power_off(node, Boot::Saved);
                Ok(())
            }
        }
    }

    fn absorb_frame(&mut self, from: NodeId, frame: Vec<u8>) -> Result<(), Error> {
        self.spare_frame.clear();
        self.spare_frame.extend_from_slice(frame.strip_suffix(&[0]).unwrap_or(&frame));
        let fingerprint = self.system.fingerprint();
        let (link, kind) = match Message::decode(&mut self.spare_frame, fingerprint) {
            Some(Message::Trace(trace)) => {
                return self.absorb_trace(from, trace.count, (trace.transition.into(), None));
            }
            Some(Message::Greeting(greeting)) if greeting.fingerprint == fingerprint => {
                if greeting.standing == Standing::Halted && !self.backend.is_played(from) {
                    self.halt(from, "unknown");
                }
                (self.system.link_to(from, greeting.to.into()), FrameKind::Greeting)
            }
            Some(Message::Image { channel, .. }) => {
                (self.system.link_on(from, channel), FrameKind::Image)
            }
            Some(Message::Ack { channel, .. }) => {
                (self.system.link_on(from, channel), FrameKind::Ack)
            }
            Some(Message::Note(note)) => {
                self.has_seen_resuming |= note.kind >= wire::Note::FIRST_OF_RESUMING;
                (self.system.link_on(from, note.channel), FrameKind::Greeting)
            }
            Some(Message::Input { to, body, .. }) => match InputNote::read(body) {
                Some(InputNote::Changed { count, transition, value }) => {
                    let trigger = self.system.model().net.transitions.get(usize::from(transition));
                    let Some(Trigger::Input(field)) = trigger.map(|it| it.trigger) else {
                        let name = self.node_name(from);
                        return Err(broken(format!("node `{name}` changed what is no input")));
                    };
                    let value = field.low + i64::from(value);
                    return self.absorb_trace(from, count, (transition.into(), Some(value)));
                }
                _ => (self.system.link_to(from, to.into()), FrameKind::Levels),
            },
            _ => (None, FrameKind::Greeting),
        };
        let Some(link) = link else {
            let name = self.node_name(from);
            return Err(broken(format!("node `{name}` sent a frame that is not of this system"))
                .with_help("build every node from this spec, and send nothing else on its link"));
        };
        let to = self.system.plan(from).peers[link];
        let kind = self.count_frame((from, link), to, kind, frame.len());
        self.note(Note::Sent { from, to, kind, bytes: frame.len() });
        if self.boards[from].wires != Wires::Mute {
            self.links.carry((from, to), frame, &mut self.agenda, &mut self.outcome.faults);
        }
        Ok(())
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
        if kind == FrameKind::Image
            && let Some(back) = self.system.link_to(to, from)
        {
            self.boards[to].peers[back].owed_ack = true;
            self.boards[from].backups.note_image();
        }
        let traffic = &mut self.outcome.traffic;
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
        self.barren_frames += 1;
        kind
    }

    fn absorb_event(&mut self, node: NodeId, event: Event<usize, usize>) -> Result<(), Error> {
        match event {
            Event::Started if self.boards[node].cause == Some(Cause::Stale) => {
                let name = self.node_name(node);
                return Err(broken(format!("node `{name}` runs on an old backup")));
            }
            Event::Started => {
                let board = &mut self.boards[node];
                (board.started, board.is_resuming, board.is_refused) = (true, false, false);
                if self.may_have_resumed() {
                    self.audience.forgive(node);
                }
            }
            Event::Refused => {
                // Boards that ran on may have copies that disagree, so now they state theirs too.
                let board = &mut self.boards[node];
                board.is_outdated |= !std::mem::replace(&mut board.is_resuming, true);
                board.is_refused = true;
            }
            Event::Fired(_) if self.boards[node].is_lost() => {}
            Event::Fired(action) => self.hear(node, action)?,
            Event::Peer(link, status) => {
                if let Some(peer) = self.boards[node].peers.get_mut(link) {
                    peer.known_halted = status == PeerStatus::Halted;
                    self.note(Note::Peer {
                        node,
                        peer: self.system.plan(node).peers[link],
                        status,
                    });
                }
            }
            Event::Fault(fault) => {
                let has_cause = self.boards[node].halted || self.has_cause(node, fault);
                self.halt(node, fault_name(fault));
                if !has_cause {
                    let (name, fault) = (self.node_name(node), fault_name(fault));
                    return Err(broken(format!("node `{name}` halted without cause: {fault}")));
                }
                self.plan_resume(node, fault);
            }
            _ => {}
        }
        Ok(())
    }

    /// Whether the run has given a node reason to halt so.
    fn has_cause(&self, node: NodeId, fault: Fault<usize>) -> bool {
        let board = &self.boards[node];
        match fault {
            // Another's resume has found it in doubt, or the power failed while it saved its own.
            Fault::Unstated => self.may_have_resumed(),
            _ if board.is_resuming && board.has_restarted => true,
            Fault::Restarted => board.is_lost(),
            Fault::NotAllowed(action) => self.system.transition(node, action).is_some_and(|id| {
                matches!(board.cause, Some(Cause::FalseEvent { event, .. }) if event == id)
                    || board.overtaken.contains(&id)
            }),
            _ => false,
        }
    }

    fn halt(&mut self, node: NodeId, fault: &'static str) {
        if !std::mem::replace(&mut self.boards[node].halted, true) {
            self.outcome.halted.push(Halt { node: self.node_name(node).to_owned(), fault });
            self.forget_latched(node);
            self.unset_inputs(node);
            self.player.reach(node, Reach::Nothing, &self.oracle, &mut self.agenda);
            self.note(Note::Halted(node));
        }
    }
}

fn fault_name(fault: Fault<usize>) -> &'static str {
    match fault {
        Fault::NotAllowed(_) => "not-allowed",
        Fault::Restarted => "restarted",
        Fault::SavedState => "saved-state",
        Fault::Storage => "storage",
        Fault::ImpossibleHistory => "impossible-history",
        Fault::Unstated => "unstated",
        _ => "unknown",
    }
}
