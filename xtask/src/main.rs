//! The paper's study and the project's other chores.

fn main() {}
