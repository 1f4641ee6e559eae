#![doc = include_str!("../README.md")]

mod error;
mod figure;
mod file;
mod grid;
mod panels;
mod protocol;
mod run;
mod runs;
mod store;
mod study;
mod tuning;

pub use {crnopt, crnopt_problems};

pub use error::Error;
pub use figure::{Axis, Figure, Marker, Panel, Series, Style};
pub use protocol::Protocol;
pub use run::Run;
pub use runs::{Runs, Spread, Summary};
pub use store::Store;
pub use study::Study;
pub use tuning::Tuned;

// What the `crnopt` command and `xtask` share. It may change in any release.
#[doc(hidden)]
pub use {
    figure::{Report, Table, csv_field, power_label, scientific_label},
    file::write_atomically,
    panels::{radius_label, step_label},
    runs::median,
};
