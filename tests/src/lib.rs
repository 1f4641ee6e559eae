//! Snapshots and end-to-end tests of the whole workspace.

/// Runs the example on the page about data sets.
#[cfg(doctest)]
#[doc = include_str!("../../docs/data.md")]
struct DataPage;

/// Runs the example on the page about the theory.
#[cfg(doctest)]
#[doc = include_str!("../../docs/theory.md")]
struct TheoryPage;

/// Runs the README's example.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;

/// Runs the example on the page about the default method.
#[cfg(doctest)]
#[doc = include_str!("../../docs/auto.md")]
struct AutoPage;

/// Runs the examples on the page about checkpoints and ask/tell.
#[cfg(doctest)]
#[doc = include_str!("../../docs/checkpoints.md")]
struct CheckpointsPage;

/// Runs the example on the page about variables and constraints.
#[cfg(doctest)]
#[doc = include_str!("../../docs/variables.md")]
struct VariablesPage;

/// Runs the example on the page about several outputs.
#[cfg(doctest)]
#[doc = include_str!("../../docs/outputs.md")]
struct OutputsPage;
