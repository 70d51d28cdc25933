//! The GPIO ports.

use kennet_board::{PIN_COUNT, Pull, port};

use crate::clock;
use crate::register::Register;

const DIR: usize = 0x400;
const AFSEL: usize = 0x420;
const PUR: usize = 0x510;
const PDR: usize = 0x514;
const DEN: usize = 0x51C;

/// One line of one port.
#[derive(Clone, Copy)]
pub(crate) struct Line {
    base: usize,
    clock_bit: u8,
    mask: u8,
}

impl Line {
    pub(crate) const fn new(port: char, number: u8) -> Self {
        let index = port as usize - 'A' as usize;
        let first = if port < 'E' { 0x4000_4000 } else { 0x4002_0000 };
        Self { base: first + 0x1000 * index, clock_bit: index as u8, mask: 1 << number }
    }

    fn register(self, offset: usize) -> Register {
        // SAFETY: the offsets are from the data sheet's GPIO register map.
        unsafe { Register::at(self.base + offset) }
    }

    /// The address selects the lines that an access to DATA concerns.
    fn data(self) -> Register {
        self.register(usize::from(self.mask) << 2)
    }

    fn assign(self, offset: usize, on: bool) {
        self.register(offset).modify(self.mask.into(), if on { u32::MAX } else { 0 });
    }

    fn enable(self, pull: Pull) {
        clock::enable(clock::RCGC2, self.clock_bit.into());
        self.assign(PUR, pull == Pull::Up);
        self.assign(PDR, pull == Pull::Down);
        self.assign(DEN, true);
    }

    /// Hands the line to its peripheral, which idles high.
    pub(crate) fn make_alternate(self) {
        self.enable(Pull::Up);
        self.assign(AFSEL, true);
    }
}

/// Lines that the evaluation board leaves free.
const LINES: [Line; PIN_COUNT] = [
    Line::new('B', 0),
    Line::new('B', 1),
    Line::new('B', 2),
    Line::new('B', 3),
    Line::new('D', 4),
    Line::new('D', 5),
    Line::new('D', 6),
    Line::new('D', 7),
];

fn line(pin: usize) -> Line {
    LINES[pin % PIN_COUNT]
}

/// Ports B and D.
pub struct Gpio(());

impl port::Gpio for Gpio {
    fn make_input(pin: usize, pull: Pull) {
        line(pin).enable(pull);
    }

    fn make_output(pin: usize, high: bool) {
        // DATA takes a level only for an output, and the pad is off until DEN is set.
        clock::enable(clock::RCGC2, line(pin).clock_bit.into());
        line(pin).assign(DIR, true);
        Self::write(pin, high);
        line(pin).enable(Pull::None);
    }

    fn read(pin: usize) -> bool {
        line(pin).data().read() != 0
    }

    fn write(pin: usize, high: bool) {
        line(pin).data().write(if high { 0xFF } else { 0 });
    }
}
