//! Figures that the paper lacks. To add one, write its function and list it in [`ALL`].

use crnopt_bench_harness::Figure;

use crate::study::Lab;

/// A figure in `extra/`.
pub(crate) struct Extra {
    /// The name of its files, and its name for `--only`, in lower case.
    pub(crate) name: &'static str,
    /// Makes its runs, and returns the figure and its caption. The lab has the tuned settings, and
    /// [`Lab::study`] gives a study of any problem that keeps its runs in the store.
    pub(crate) draw: fn(&Lab) -> anyhow::Result<(Figure, String)>,
}

pub(crate) const ALL: &[Extra] = &[];
