//! The frames of one board that wait for a shared wire.
//!
//! Firmware makes a frame only when its transport has room. The nodes of a run always find room, so
//! this queue drops what firmware would never have made.

use std::collections::VecDeque;

use kennet_synth::model::NodeId;

/// More frames than this from one node are lost.
const MOST_WAITING: usize = 1024;

/// What a frame is about. Only the latest on each of these goes out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Topic {
    Ask,
    Tell,
    Pulse,
}

pub(super) struct Waiting {
    pub(super) to: NodeId,
    pub(super) topic: Option<Topic>,
    pub(super) frame: Vec<u8>,
}

#[derive(Default)]
pub(super) struct Queue(VecDeque<Waiting>);

impl Queue {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn pop(&mut self) -> Option<Waiting> {
        self.0.pop_front()
    }

    pub(super) fn push(&mut self, new: Waiting) {
        // Levels keep no order with the frames of a link.
        let is_of_link = |it: &Waiting| !matches!(it.topic, Some(Topic::Ask | Topic::Tell));
        let is_ahead = |old: &&mut Waiting| {
            old.to == new.to && (old.topic == new.topic || is_of_link(old) && is_of_link(&new))
        };
        match self.0.iter_mut().rfind(is_ahead) {
            Some(old) if new.topic.is_some() && old.topic == new.topic => *old = new,
            _ => {
                // Firmware holds a repeat back until the frame has gone.
                let is_repeat = self.0.iter().any(|old| old.frame == new.frame);
                if self.0.len() < MOST_WAITING && !is_repeat {
                    self.0.push_back(new);
                }
            }
        }
    }
}

/// A frame that has reached a node, with its closing zero.
pub(super) struct Heard {
    pub(super) from: NodeId,
    pub(super) by: NodeId,
    pub(super) frame: Vec<u8>,
}
