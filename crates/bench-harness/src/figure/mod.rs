//! Figures as SVG and CSV, tables, and the HTML page that shows them.
//!
//! A [`Figure`] is plain data. Drawing it cannot fail, and reads no font.

mod axis;
mod canvas;
mod csv;
mod draw;
mod legend;
mod model;
mod plot;
mod report;
mod style;
mod table;
mod text;
mod ticks;
mod trace;

pub use axis::Axis;
pub use csv::csv_field;
pub use model::{Figure, Panel, Series};
pub use report::Report;
use style::Dash;
pub use style::{Marker, Style};
pub use table::Table;
pub use text::{power_label, scientific_label};
