//! Minimise the output of any program from the command line.

fn main() {}
