//! Firmware that does one thing in each of some states, between marks that a trace shows.

use core::hint::black_box;

use kennet_runtime::Controller;
use kennet_runtime::machine::Machine;
use kennet_runtime::plumbing::Plan;
use kennet_runtime::wire::Message;

/// What to measure, and what the host got from it.
pub enum Task {
    /// Whether the transition of this number has local support.
    Support(usize, bool),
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

/// Measures nothing, which shows the cost of the marks, and then each task in its state.
pub fn run<C: Controller + Default>(samples: &[(&[u8], Task)]) -> ! {
    kennet_begin();
    kennet_end();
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
        Task::Support(action, expected) => support(black_box(&machine), action) == expected,
        Task::Receive(frame, expected) => {
            let mut buffer = [0; 256];
            let buffer = &mut buffer[..frame.len()];
            buffer.copy_from_slice(frame);
            let message = Message::decode(buffer, machine.plan().tables().fingerprint);
            message.is_some_and(|message| {
                receive(black_box(&mut machine), black_box(&message));
                machine.state() == expected
            })
        }
    }
}

/// Its operands are hidden after the first mark, so that no work moves ahead of that.
#[inline(never)]
fn support(machine: &Machine<impl Plan>, action: usize) -> bool {
    kennet_begin();
    let supported = black_box(black_box(machine).is_supported(black_box(action)));
    kennet_end();
    supported
}

#[inline(never)]
fn receive(machine: &mut Machine<impl Plan>, message: &Message<'_>) {
    kennet_begin();
    black_box(black_box(machine).receive(black_box(message)));
    kennet_end();
}
