//! What a batch's evaluations gave: a row of outputs for each.

/// The value of each evaluation, and its further outputs. They are kept apart, so that an objective
/// with one number pays nothing for the others.
#[derive(Debug, Default)]
pub(crate) struct Rows {
    /// A sample at a time. A failed evaluation is NaN.
    pub(crate) values: Vec<f64>,
    /// The same number of them for each value, in the same order.
    pub(crate) further: Vec<f64>,
}

/// Some of the rows, to be filled.
pub(super) struct RowsMut<'a> {
    pub(super) values: &'a mut [f64],
    pub(super) further: &'a mut [f64],
}

impl Rows {
    pub(super) fn new(len: usize, further_outputs: usize) -> Self {
        Self { values: vec![0.0; len], further: vec![f64::NAN; len * further_outputs] }
    }

    pub(super) fn as_mut(&mut self) -> RowsMut<'_> {
        RowsMut { values: &mut self.values, further: &mut self.further }
    }
}

impl<'a> RowsMut<'a> {
    /// The number of further outputs in a row.
    pub(super) fn width(&self) -> usize {
        if self.further.is_empty() { 0 } else { self.further.len() / self.values.len() }
    }

    /// The rows, so many at a time.
    pub(super) fn pieces(self, len: usize) -> impl Iterator<Item = RowsMut<'a>> {
        let width = self.width();
        let mut further = self.further.chunks_mut((len * width).max(1));
        self.values
            .chunks_mut(len)
            .map(move |values| RowsMut { values, further: further.next().unwrap_or_default() })
    }
}
