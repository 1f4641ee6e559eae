//! Snapshots and end-to-end tests of the whole workspace.

/// Runs the example on the page about data sets.
#[cfg(doctest)]
#[doc = include_str!("../../docs/data.md")]
struct DataPage;

/// Runs the example on the page about the theory.
#[cfg(doctest)]
#[doc = include_str!("../../docs/theory.md")]
struct TheoryPage;
