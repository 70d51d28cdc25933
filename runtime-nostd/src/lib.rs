//! Runs Kennet controllers on microcontrollers.
#![no_std]
