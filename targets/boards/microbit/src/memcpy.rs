//! A short routine for the copies that the compiler emits. Its own is unrolled for speed, and
//! weak, so that this one takes its place.

// r0 is the destination, r1 the source and r2 the length. These routines return nothing.
core::arch::global_asm!(
    ".section .text.__aeabi_memcpy, \"ax\"",
    ".global __aeabi_memcpy, __aeabi_memcpy4, __aeabi_memcpy8",
    ".type __aeabi_memcpy, %function",
    ".type __aeabi_memcpy4, %function",
    ".type __aeabi_memcpy8, %function",
    ".thumb_func",
    "__aeabi_memcpy:",
    ".thumb_func",
    "__aeabi_memcpy4:",
    ".thumb_func",
    "__aeabi_memcpy8:",
    "    b 3f",
    "2:  ldrb r3, [r1, r2]",
    "    strb r3, [r0, r2]",
    "3:  subs r2, #1",
    "    bhs 2b",
    "    bx lr",
);
