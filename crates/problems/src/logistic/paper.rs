//! The paper's two data sets, as it prepares them.

use std::path::Path;

use super::Logistic;
use crate::{DataError, Dataset};

const MNIST_PIXELS: usize = 28 * 28;
const MNIST_WHITE: f64 = 255.0;
const MNIST_NONZEROS: usize = 8_994_156;
/// How many images of each digit the training set has.
const MNIST_DIGITS: [usize; 10] = [5923, 6742, 5958, 6131, 5842, 5421, 5918, 6265, 5851, 5949];

impl Logistic {
    /// The paper's mushroom problem: 5,500 evenly spaced rows of [`Dataset::mushroom`], in 112
    /// variables. Needs the feature `datasets`.
    #[cfg(feature = "datasets")]
    pub fn mushroom() -> Self {
        const ROWS: usize = 5500;
        let all = Dataset::mushroom();
        let data = all.select((0..ROWS).map(|i| i * all.rows() / ROWS));
        data.and_then(|data| Self::new("mushroom", &data)).expect("the embedded set has two labels")
    }

    /// The problem of [`mnist`](Self::mnist) on [`Dataset::mnist_2000`], its first 2,000 rows.
    /// Needs the feature `datasets`.
    #[cfg(feature = "datasets")]
    pub fn mnist_2000() -> Self {
        Self::even_against_odd("mnist-2000", &Dataset::mnist_2000())
    }

    /// The paper's MNIST problem, from a LIBSVM file of the 60,000 training images: even digits
    /// (+1) against odd, in 784 pixels scaled to [0, 1].
    ///
    /// The file is recognised by its rows, nonzeros and label counts, and any other is refused.
    pub fn mnist(path: impl AsRef<Path>) -> Result<Self, DataError> {
        let path = path.as_ref();
        let data = Dataset::from_libsvm(path)?;
        if let Some(difference) = difference_from_mnist(&data) {
            let cause = format!("this is not MNIST's training set: {difference}");
            return Err(DataError::new(cause).in_file(path));
        }
        Ok(Self::even_against_odd("mnist", &data.widen(MNIST_PIXELS)?))
    }

    fn even_against_odd(name: &str, digits: &Dataset) -> Self {
        Self::build(name.into(), digits, |digit| digit % 2.0 == 0.0, MNIST_WHITE)
    }
}

fn difference_from_mnist(data: &Dataset) -> Option<String> {
    let (rows, columns, nonzeros) = (data.rows(), data.columns(), data.nonzeros());
    let count = |digit| data.labels().iter().filter(|&&label| label == digit as f64).count();
    let digits: [usize; 10] = std::array::from_fn(count);
    let images = MNIST_DIGITS.iter().sum();
    let is_pixel = |&value: &f64| f64::from(value as u8) == value;
    if rows != images {
        Some(format!("it has {rows} rows, not {images}"))
    } else if nonzeros != MNIST_NONZEROS {
        Some(format!("it has {nonzeros} nonzeros, not {MNIST_NONZEROS}"))
    } else if digits != MNIST_DIGITS {
        Some(format!("the counts of its digits are {digits:?}, not {MNIST_DIGITS:?}"))
    } else if columns > MNIST_PIXELS {
        Some(format!("it has {columns} columns, not {MNIST_PIXELS} or fewer"))
    } else if !data.iter().all(|(_, _, values)| values.iter().all(is_pixel)) {
        Some("its pixels are not whole numbers up to 255; use mnist, not mnist.scale".into())
    } else {
        None
    }
}
