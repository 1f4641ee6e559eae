//! The data sets that ship inside the crate. `data/README.md` gives their sources and licences.

use super::Dataset;

impl Dataset {
    /// The UCI Mushroom table (Schlimmer; CC BY 4.0): 8,124 rows of 112 indicator columns,
    /// labelled 1 if poisonous and 2 if edible. Needs the feature `datasets`.
    pub fn mushroom() -> Self {
        unpack(include_bytes!("../../data/mushroom.bz2"))
    }

    /// The first 2,000 images of MNIST's training set (LeCun, Cortes and Burges; CC BY-SA 3.0):
    /// 784 pixels from 0 to 255, labelled with the digit. Needs the feature `datasets`.
    pub fn mnist_2000() -> Self {
        Self { columns: 28 * 28, ..unpack(include_bytes!("../../data/mnist-2000.bz2")) }
    }
}

fn unpack(archive: &[u8]) -> Dataset {
    Dataset::read_libsvm(archive).expect("the embedded archives are valid")
}
