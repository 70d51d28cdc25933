//! Sends the byte 200 when its clock has counted as many milliseconds.

#![no_std]
#![no_main]

use board::Board;
use embedded_io::Write;

#[board::entry]
fn main() -> ! {
    let Board { mut link, clock, .. } = Board::take().unwrap();
    while clock.now_ms() < 200 {
        board::idle();
    }
    let Ok(()) = link.write_all(&[200]);
    board::halt()
}
