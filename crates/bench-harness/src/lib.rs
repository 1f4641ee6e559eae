#![doc = include_str!("../README.md")]

mod error;
mod figure;
mod grid;
mod panels;
mod protocol;
mod run;
mod runs;
mod store;
mod study;
mod tuning;

pub use error::Error;
pub use figure::{
    Axis, Dash, Figure, Marker, Panel, Report, Series, Style, Table, csv_field, power_label,
    scientific_label,
};
pub use panels::{radius_label, step_label};
pub use protocol::Protocol;
pub use run::Run;
pub use runs::{Runs, Spread, Summary};
pub use store::{Store, write_atomically};
pub use study::Study;
pub use tuning::Tuned;
