//! A node's frames and saved state. Nothing leaves the node before the state behind it is saved.

use super::clock::Wait;
use super::{Node, numbered, strays};
use crate::controller::{Bounded, Controller, Identified};
use crate::event::Fault;
use crate::storage::{self, Storage};
use crate::transport::Transport;
use crate::wire::{Fingerprints, Greeting, Message, Note, Standing, Trace};

/// Odd, and far from any small multiple of itself, so that no two links of a node jitter alike.
const SEED_STRIDE: u8 = 157;

impl<C: Controller, T: Transport, S: Storage> Node<C, T, S> {
    /// Goes on from the saved state, if there is one.
    #[doc(hidden)]
    #[must_use]
    pub fn resumed(mut self) -> Self {
        if self.machine.parks() {
            return self;
        }
        match storage::load(&mut self.machine, &mut self.storage, C::Record::default().view()) {
            Ok(Some(last)) => (self.last, self.flags.restored) = (last, true),
            Ok(None) => {}
            Err(_) => self.machine.halt(Fault::Storage),
        }
        self
    }

    pub(super) fn write_record(&mut self) -> bool {
        let mut buffer = C::Record::default();
        let saved = self.machine.parks()
            || storage::save(&self.machine, self.last, &mut self.storage, buffer.view()).is_ok();
        if !saved {
            self.machine.halt(Fault::Storage);
        }
        saved
    }

    pub(super) fn fingerprints(&self) -> Fingerprints {
        let plan = self.machine.plan();
        let links = plan.tables().fingerprint;
        Fingerprints { links, inputs: plan.inputs().map_or(links, |_| plan.inputs_fingerprint()) }
    }

    pub(super) fn trace(&mut self) {
        let Some(transition) = self.last.transition.checked_sub(1).filter(|_| self.flags.traced)
        else {
            return;
        };
        if self.heeds_clock() {
            self.flags.clock.wait(Wait::Send);
        }
        if self.trace_copy(self.last.count, transition).is_some() {
            return;
        }
        let node = self.machine.plan().address();
        self.send_message(node, Message::Trace(Trace { node, count: self.last.count, transition }));
    }

    pub(super) fn begin(&mut self, now: u32) {
        let address = self.machine.plan().address() as u8;
        // A loop over positions folds for one link, as an iterator does not when optimizing for size.
        for link in 0..self.timers.as_ref().len() {
            let Some(timer) = self.timers.as_mut().get_mut(link) else { break };
            timer.start(now, address.wrapping_add(SEED_STRIDE.wrapping_mul(link as u8)));
        }
        self.machine.open_contacts(now);
        // The power may have failed between saving a firing and tracing it.
        self.trace();
        self.age_inputs(now);
    }

    pub(super) fn receive(&mut self, now: u32) {
        let (fingerprints, resumes) = (self.fingerprints(), self.resumes());
        while let Some((frame, origin)) = self.transport.receive_by_port() {
            let message = Message::decode(frame, fingerprints)
                .and_then(|it| strays::vet(&self.machine, it, origin, &mut self.flags.is_wary));
            let Some(message) = message else {
                self.count_damage();
                continue;
            };
            if numbered::screens(&mut self.machine, &message, now) {
                continue;
            }
            let pulsed = self.machine.hear_pulse(&message, now);
            let link = match (resumes, S::PRESENT) {
                _ if pulsed.is_some() => pulsed,
                (true, _) => self.machine.receive_resuming(&message),
                (false, true) => self.machine.receive(&message),
                (false, false) => self.machine.hear(&message),
            };
            if let Some(timer) = link.and_then(|link| self.timers.as_mut().get_mut(link)) {
                timer.heard(now, matches!(message, Message::Note(_)) && pulsed.is_none());
            }
            // A level that comes and goes within one poll still sets off its reactions.
            if self.machine.hear_contact(&message, now).is_some() {
                self.age_inputs(now);
            }
        }
        for link in 0..self.timers.as_ref().len() {
            let Some(timer) = self.timers.as_mut().get_mut(link) else { return };
            let awaited = self.machine.awaits_answer(link);
            let is_overdue = timer.is_overdue(now, self.timing, awaited);
            self.machine.set_silent(link, is_overdue);
            if resumes && is_overdue {
                self.machine.miss(link);
            }
        }
    }

    // A call, since a Cortex-M0 pays in flash for each far jump and spill within one long function.
    #[inline(never)]
    pub(super) fn send(&mut self, now: u32) {
        for link in 0..self.timers.as_ref().len() {
            self.send_pulse(link, now);
            while self.send_one(link, now).is_some() {}
        }
    }

    fn send_one(&mut self, link: usize, now: u32) -> Option<()> {
        let (plan, fingerprints) = (self.machine.plan(), self.fingerprints());
        let peer = plan.peer(link, plan.tables().links.get(link)?);
        let resumes = self.resumes();
        let timer = self.timers.as_mut().get_mut(link)?;
        let awaited = self.machine.awaits_answer(link);
        let nudged = timer.until_nudge(now, self.timing, awaited) == 0;
        if nudged {
            if S::PRESENT && !awaited && core::mem::take(&mut timer.has_untold_firing) {
                self.machine.renew(link);
            }
            self.machine.nudge(link);
            timer.sent(now, awaited);
        }
        if !self.transport.has_room(peer) {
            return None;
        }
        let message = match resumes {
            true => self.machine.transmit_resuming(link),
            false => self.machine.transmit(link),
        }?;
        // An answer to the peer must not put off repeating what the peer has yet to answer.
        if !awaited && !nudged {
            timer.sent(now, false);
        }
        if S::PRESENT && !awaited && matches!(message, Message::Image { .. }) {
            timer.has_untold_firing = false;
        }
        // These go out even if the storage has failed: nothing comes of them without this node.
        let promises_nothing = matches!(
            message,
            Message::Greeting(Greeting { standing: Standing::Halted, .. })
                | Message::Note(Note { kind: Note::FIRST_OF_RESUMING.., .. })
        );
        let mut frame = C::Frame::default();
        message.encode(fingerprints, frame.view())?;
        if self.save() || promises_nothing {
            self.claim_ahead();
            self.transport.send(peer, frame.view());
        }
        Some(())
    }
}
