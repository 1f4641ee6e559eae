//! The compiled part of the `crnopt` Python package.
//!
//! It only carries numbers across. What users see, and the many forms that their arguments may
//! take, are in `python/crnopt`; `_native.pyi` there gives the types of this module.

mod error;
mod gradient;
mod minimize;
mod objective;
mod optimizer;
mod problems;
mod settings;
mod solution;

type Array<'py> = pyo3::Bound<'py, numpy::PyArray1<f64>>;

#[pyo3::pymodule(name = "_native")]
mod native {
    #[pymodule_export]
    use crate::error::CheckpointError;
    #[pymodule_export]
    use crate::gradient::gradient;
    #[pymodule_export]
    use crate::minimize::minimize;
    #[pymodule_export]
    use crate::optimizer::Optimizer;
    #[pymodule_export]
    use crate::problems::{Problem, least_squares, more_wild, simulators};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
