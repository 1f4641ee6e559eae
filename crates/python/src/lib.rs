//! The compiled part of the `crnopt` Python package.
//!
//! It only carries numbers across. What users see, and the many forms that their arguments may
//! take, are in `python/crnopt`; `_native.pyi` there gives the types of this module.

mod constraint;
mod error;
mod gradient;
mod interrupt;
mod logging;
mod minimize;
mod objective;
mod optimizer;
mod outputs;
mod page;
mod problems;
mod settings;
mod solution;

type Array<'py> = pyo3::Bound<'py, numpy::PyArray1<f64>>;

#[pyo3::pymodule(name = "_native")]
mod native {
    #[pymodule_export]
    use crate::error::{CheckpointError, OutageError};
    #[pymodule_export]
    use crate::gradient::gradient;
    #[pymodule_export]
    use crate::minimize::minimize;
    #[pymodule_export]
    use crate::optimizer::Optimizer;
    #[pymodule_export]
    use crate::page::Page;
    #[pymodule_export]
    use crate::problems::{Problem, least_squares, more_wild, simulators};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// The budget of a run that is given neither a budget nor a time limit.
    #[pyo3::pyfunction]
    fn default_budget(variables: usize) -> u64 {
        crnopt::default_budget(variables)
    }

    #[pymodule_init]
    fn init(module: &pyo3::Bound<'_, pyo3::types::PyModule>) -> pyo3::PyResult<()> {
        crate::logging::install(module.py())
    }
}
