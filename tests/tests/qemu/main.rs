//! Firmware on emulated boards. These tests need what `targets/setup` installs.

mod boards;
