//! The published instances: a function, its sizes, its start and its least known value.

#[derive(Clone, Copy, Debug)]
pub(super) struct Instance {
    /// Moré and Wild's number for the function, from 1.
    pub(super) function: usize,
    pub(super) dimension: usize,
    pub(super) residuals: usize,
    /// The start is this multiple of the function's standard one.
    pub(super) start_scale: f64,
    pub(super) optimal_value: Option<f64>,
}

impl Instance {
    const fn new(function: usize, d: usize, p: usize, start_scale: f64, optimum: f64) -> Self {
        Self { function, dimension: d, residuals: p, start_scale, optimal_value: Some(optimum) }
    }
}

/// Those of Bollapragada and Karamanli, in the order of `LeastSquares::PAPER`.
pub(super) const PAPER: [Instance; 4] = [
    Instance::new(19, 50, 92, 1.0, 178.48870521047),
    Instance::new(20, 20, 30, 1.0, 0.0),
    Instance::new(15, 30, 45, 1.0, 0.0173615086138382),
    Instance::new(18, 11, 65, 1.0, 0.0401377362935477),
];

/// Those of Moré and Wild (2009), in their order.
pub(super) const MORE_WILD: [Instance; 53] = [
    Instance::new(1, 9, 45, 1.0, 36.0),
    Instance::new(1, 9, 45, 10.0, 36.0),
    Instance::new(2, 7, 35, 1.0, 8.38028169014084),
    Instance::new(2, 7, 35, 10.0, 8.38028169014084),
    Instance::new(3, 7, 35, 1.0, 9.88059701492537),
    Instance::new(3, 7, 35, 10.0, 9.88059701492537),
    Instance::new(4, 2, 2, 1.0, 0.0),
    Instance::new(4, 2, 2, 10.0, 0.0),
    Instance::new(5, 3, 3, 1.0, 0.0),
    Instance::new(5, 3, 3, 10.0, 0.0),
    Instance::new(6, 4, 4, 1.0, 0.0),
    Instance::new(6, 4, 4, 10.0, 0.0),
    Instance::new(7, 2, 2, 1.0, 48.98425367924),
    Instance::new(7, 2, 2, 10.0, 48.98425367924),
    Instance::new(8, 3, 15, 1.0, 0.00821487730657897),
    Instance::new(8, 3, 15, 10.0, 0.00821487730657897),
    Instance::new(9, 4, 11, 1.0, 0.000307505603849237),
    Instance::new(10, 3, 16, 1.0, 87.9458551705076),
    Instance::new(11, 6, 31, 1.0, 0.0022876700535524),
    Instance::new(11, 6, 31, 10.0, 0.00228767005355241),
    Instance::new(11, 9, 31, 1.0, 1.39976013809714e-06),
    Instance::new(11, 9, 31, 10.0, 1.39976013809659e-06),
    Instance::new(11, 12, 31, 1.0, 4.72238110485812e-10),
    Instance::new(11, 12, 31, 10.0, 4.72238110539204e-10),
    Instance::new(12, 3, 10, 1.0, 0.0),
    Instance::new(13, 2, 10, 1.0, 124.362182355615),
    Instance::new(14, 4, 20, 1.0, 85822.2016263563),
    Instance::new(14, 4, 20, 10.0, 85822.2016263563),
    Instance::new(15, 6, 6, 1.0, 0.0),
    Instance::new(15, 7, 7, 1.0, 0.0),
    Instance::new(15, 8, 8, 1.0, 0.00351687372567793),
    Instance::new(15, 9, 9, 1.0, 0.0),
    Instance::new(15, 10, 10, 1.0, 0.00650395480088231),
    Instance::new(15, 11, 11, 1.0, 0.00279976155186576),
    Instance::new(16, 10, 10, 1.0, 0.0),
    Instance::new(17, 5, 33, 1.0, 5.46489469748267e-05),
    Instance::new(18, 11, 65, 1.0, 0.0401377362935477),
    Instance::new(18, 11, 65, 10.0, 1.78981358688109),
    Instance::new(19, 8, 8, 1.0, 10.2389734213174),
    Instance::new(19, 10, 12, 1.0, 18.2811617535935),
    Instance::new(19, 11, 14, 1.0, 22.2605917348838),
    Instance::new(19, 12, 16, 1.0, 26.272766396794),
    Instance::new(20, 5, 5, 1.0, 0.0),
    Instance::new(20, 6, 6, 1.0, 0.0),
    Instance::new(20, 8, 8, 1.0, 0.0),
    Instance::new(21, 5, 5, 1.0, 0.0),
    Instance::new(21, 5, 5, 10.0, 0.0),
    Instance::new(21, 8, 8, 1.0, 0.0),
    Instance::new(21, 10, 10, 1.0, 0.0),
    Instance::new(21, 12, 12, 1.0, 0.0),
    Instance::new(21, 12, 12, 10.0, 0.0),
    Instance::new(22, 8, 8, 1.0, 0.0),
    Instance::new(22, 8, 8, 10.0, 0.0),
];
