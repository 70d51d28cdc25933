//! Firmware that does one thing in each of some states, between marks that a trace shows.

use core::hint::black_box;

use kennet_runtime::Controller;
use kennet_runtime::machine::Machine;
use kennet_runtime::wire::Message;

/// What to measure, and what the host got from it.
pub enum Task {
    /// Whether the transition of this number has local support.
    Supported(usize, bool),
    /// The same, without looking whether it is enabled.
    KnownSafe(usize, bool),
    /// Finding the rule, which exists, for this arbiter's slot.
    LikelyRule(usize, usize),
    /// Taking in this frame, and the state afterwards.
    Receive(&'static [u8], &'static [u8]),
}

macro_rules! marks {
    ($($name:ident),*) => {$(
        #[unsafe(no_mangle)]
        #[inline(never)]
        extern "C" fn $name() {
            // The name keeps the marks from being merged into one function.
            black_box(stringify!($name));
        }
    )*};
}

marks!(kennet_begin, kennet_end, kennet_done, kennet_wrong);

/// Measures nothing, which shows the cost of the marks and of hiding operands, and then each task in its state.
pub fn run<C: Controller + Default>(samples: &[(&[u8], Task)]) -> ! {
    timed((samples.as_ptr(), samples.len()), |_| false);
    if samples.iter().all(|(state, task)| agrees::<C>(state, black_box(task))) {
        kennet_done();
    } else {
        kennet_wrong();
    }
    board::halt()
}

fn agrees<C: Controller + Default>(state: &[u8], task: &Task) -> bool {
    let mut bytes = C::default().zeroed_state();
    bytes.as_mut().copy_from_slice(state);
    let mut machine = Machine::from_state(C::default(), bytes);
    match *task {
        Task::Supported(action, expected) => {
            timed((&machine, action), |(machine, action)| machine.is_supported(action)) == expected
        }
        Task::KnownSafe(action, expected) => {
            timed((&machine, action), |(machine, action)| machine.is_known_safe(action)) == expected
        }
        Task::LikelyRule(arbiter, slot) => {
            timed((&machine, arbiter, slot), |(machine, arbiter, slot)| {
                machine.has_likely_rule(arbiter, slot)
            })
        }
        Task::Receive(frame, expected) => {
            let mut buffer = [0; 256];
            let buffer = &mut buffer[..frame.len()];
            buffer.copy_from_slice(frame);
            let message = Message::decode(buffer, machine.plan().tables().fingerprint);
            message.is_some_and(|message| {
                timed((&mut machine, &message), |(machine, message)| machine.receive(message));
                machine.state() == expected
            })
        }
    }
}

/// The operands are hidden after the first mark, so that no work moves ahead of it.
#[inline(never)]
fn timed<A, R>(operands: A, work: impl FnOnce(A) -> R) -> R {
    kennet_begin();
    let result = black_box(work(black_box(operands)));
    kennet_end();
    result
}
