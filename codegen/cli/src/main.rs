//! The `kennet` command.

fn main() {}
