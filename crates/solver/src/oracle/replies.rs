//! What a batch's evaluations gave, as the objective gave it.

use crnopt_core::Outputs;

use crate::problem::Schema;

/// The value of each evaluation, and its outputs. They are kept apart, so that an objective with
/// one number pays nothing for the others.
#[derive(Debug, Default)]
pub(crate) struct Replies {
    /// A sample at a time. A failed evaluation is NaN.
    pub(crate) values: Vec<f64>,
    /// Those behind each value, unless the objective has only one number.
    pub(crate) outputs: Vec<Outputs>,
}

/// Some of the replies, to be filled.
pub(super) struct Slots<'a> {
    pub(super) values: &'a mut [f64],
    pub(super) outputs: &'a mut [Outputs],
    pub(super) schema: &'a Schema,
}

impl Replies {
    #[inline]
    pub(super) fn new(len: usize, schema: &Schema) -> Self {
        let outputs = if schema.is_value() { Vec::new() } else { vec![Outputs::default(); len] };
        Self { values: vec![0.0; len], outputs }
    }

    #[inline]
    pub(super) fn slots<'a>(&'a mut self, schema: &'a Schema) -> Slots<'a> {
        Slots { values: &mut self.values, outputs: &mut self.outputs, schema }
    }

    /// The position and the outputs of each evaluation that worked.
    pub(crate) fn working(&self) -> impl Iterator<Item = (usize, &Outputs)> {
        // A batch that was cut short has slots that nothing has filled.
        let filled = self.outputs.iter().enumerate().filter(|it| !it.1.values().is_empty());
        filled.filter(|(position, _)| !self.values[*position].is_nan())
    }
}

impl<'a> Slots<'a> {
    /// The slots, so many at a time.
    pub(super) fn pieces(self, len: usize) -> impl Iterator<Item = Slots<'a>> {
        let (mut outputs, schema) = (self.outputs.chunks_mut(len), self.schema);
        self.values.chunks_mut(len).map(move |values| Slots {
            values,
            outputs: outputs.next().unwrap_or_default(),
            schema,
        })
    }
}
