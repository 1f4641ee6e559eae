//! Snapshots and end-to-end tests of the whole workspace.

/// Runs the README's example.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;

/// Runs the example on the page about Rust.
#[cfg(doctest)]
#[doc = include_str!("../../docs/rust.md")]
struct RustPage;

/// Runs the example on the page about the theory.
#[cfg(doctest)]
#[doc = include_str!("../../docs/theory.md")]
struct TheoryPage;
