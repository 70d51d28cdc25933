//! Turns a Kennet spec into static Rust tables.
