//! Counters for each link.

use super::Node;
use crate::controller::{Controller, Identified};
use crate::storage::Storage;
use crate::tables::Listed;
use crate::transport::Transport;

/// How a link has fared since the node started. The counts wrap around.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct LinkStats {
    /// Frames that failed their check, or came by a bus that their sender should not be on. Where
    /// the transport cannot tell who sent one, as on a plain shared UART, it counts for every link.
    pub damaged: u32,
    /// Time-outs after which the node had to repeat itself.
    pub repeats: u32,
    /// The milliseconds since the peer was last heard, or else since the first poll.
    pub since_heard: u32,
}

/// The damaged frames that belong to no one link.
#[derive(Default)]
pub(super) struct Damage {
    /// The transport cannot tell who sent them.
    unknown: u32,
    /// Their senders have no link with this node.
    elsewhere: u32,
}

impl<C: Controller, T: Transport, S: Storage> Node<C, T, S> {
    /// The counters of the link to a peer. `now` is the clock that [`Self::poll`] is given.
    ///
    /// ```
    #[doc = crate::example::bridge!()]
    /// for now in 0..=100 {
    ///     node.poll(now);
    /// }
    /// // Nobody has answered its greetings.
    /// let link = node.link_stats(Peer::Supervisor, 100);
    /// assert_eq!((link.damaged, link.repeats, link.since_heard), (0, 2, 100));
    /// ```
    pub fn link_stats(&self, peer: C::Peer, now: u32) -> LinkStats {
        let peer = self.position(Listed::Peer, peer);
        let (own, repeats, heard_at) = match self.timers.as_ref().get(peer) {
            Some(timer) => (timer.damaged, timer.repeats, Some(timer.heard_at)),
            None => (self.damage.elsewhere, 0, self.machine.contact_heard_at(peer)),
        };
        let since_heard =
            heard_at.filter(|_| self.flags.polled).map_or(0, |at| now.wrapping_sub(at));
        LinkStats { damaged: own.wrapping_add(self.damage.unknown), repeats, since_heard }
    }

    pub(super) fn count_damage(&mut self) {
        let plan = self.machine.plan();
        let count = match self.transport.last_sender() {
            Some(sender) => {
                let mut timers = plan.tables().links.iter().enumerate().zip(self.timers.as_mut());
                let timer = timers.find(|((at, link), _)| plan.peer(*at, link) == sender);
                timer.map_or(&mut self.damage.elsewhere, |(_, timer)| &mut timer.damaged)
            }
            None => &mut self.damage.unknown,
        };
        *count = count.wrapping_add(1);
    }
}
