//! Frames that come by a wire on which their sender should not be.
//!
//! A board with the wrong number speaks in another's name. Where it has a wire of its own, that
//! other board cannot hear it, so the node at the far end must not take its word.

use crate::controller::{Identified, Plan};
use crate::machine::Machine;
use crate::transport::Origin;
use crate::wire::{Greeting, InputNote, Message, Standing};

/// What to make of a message. A stray on a wire to one peer counts as a greeting from a foreign
/// board in that peer's place, and any other for nothing.
///
/// A program may hear several peers by a port that is on no wire of the spec. So such ports are
/// trusted until one brings a claim for another address, and `is_wary` notes that.
#[inline(always)]
pub(super) fn vet<'m>(
    machine: &Machine<impl Plan>,
    message: Message<'m>,
    origin: Origin,
    is_wary: &mut bool,
) -> Option<Message<'m>> {
    let own = machine.plan().address();
    let ends;
    let nodes = match origin {
        Origin::Unknown => return Some(message),
        Origin::Port(far) if far == own => return Some(message),
        Origin::Port(far) => {
            ends = [own, far];
            &ends
        }
        Origin::Wire(nodes) => nodes,
    };
    if machine.sender_of(&message).is_none_or(|sender| nodes.contains(&sender)) {
        return Some(message);
    }
    *is_wary |= matches!(message, Message::Input { body, .. }
        if matches!(InputNote::read(body), Some(InputNote::Claim { .. })));
    match *nodes {
        _ if matches!(origin, Origin::Port(_)) && !*is_wary => Some(message),
        [first, second] => Some(Message::Greeting(Greeting {
            version: 0,
            from: if first == own { second } else { first },
            to: own,
            fingerprint: 0,
            standing: Standing::Welcome,
        })),
        _ => None,
    }
}
