//! Memory-mapped registers.

/// A 32-bit peripheral register.
#[derive(Clone, Copy)]
pub(crate) struct Register(usize);

impl Register {
    /// # Safety
    /// The address must be that of a peripheral register that does not write to memory.
    pub(crate) const unsafe fn at(address: usize) -> Self {
        Self(address)
    }

    pub(crate) fn read(self) -> u32 {
        // SAFETY: by the contract of `at`.
        unsafe { (self.0 as *const u32).read_volatile() }
    }

    pub(crate) fn write(self, value: u32) {
        // SAFETY: by the contract of `at`.
        unsafe { (self.0 as *mut u32).write_volatile(value) }
    }

    /// Gives the bits of `mask` the values that they have in `value`.
    pub(crate) fn modify(self, mask: u32, value: u32) {
        cortex_m::interrupt::free(|_| self.write(self.read() & !mask | value & mask));
    }

    pub(crate) fn set(self, bits: u32) {
        self.modify(bits, bits);
    }

    pub(crate) fn clear(self, bits: u32) {
        self.modify(bits, 0);
    }
}
