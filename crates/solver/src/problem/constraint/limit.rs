//! Constraints on the means of outputs, which only the objective can tell.

use crnopt_core::Outputs;

use super::names::Names;
use super::{Constraint, Form, Row, System, require_few};
use crate::{Error, Variable};

/// One comparison of a sum of outputs and variables with a number. It holds if the mean of its
/// [`excess`](Self::excess) is at most 0, or is 0 for an equation.
#[derive(Clone, Debug)]
pub(crate) struct Limit {
    /// What messages call its constraint.
    pub(crate) name: String,
    pub(crate) is_equation: bool,
    /// The coefficient of each output that it names.
    pub(crate) outputs: Vec<(String, f64)>,
    /// The same for variables, by their places in the user's point.
    pub(crate) variables: Vec<(usize, f64)>,
    pub(crate) bound: f64,
}

impl Limit {
    /// The `row` of a text, which is one comparison.
    fn new(row: &Row, name: &str, names: &Names<'_>) -> Self {
        let (sign, bound) = if row.high.is_finite() { (1.0, row.high) } else { (-1.0, -row.low) };
        let terms = row.terms.iter().map(|&(index, coefficient)| (index, sign * coefficient));
        let (variables, outputs): (_, Vec<_>) = terms.partition(|term| term.0 < names.count);
        let outputs = outputs.into_iter().map(|(index, a)| (names.of(index), a)).collect();
        Self { name: name.into(), is_equation: row.low == row.high, outputs, variables, bound }
    }

    /// If the limit's one output is 0 or 1: the share of events that gives a mean `excess`, and what
    /// one event adds to the excess. An event is whichever of the two values is on the wrong side.
    pub(crate) fn share_of_events(&self, excess: f64) -> Option<(f64, f64)> {
        let ([(_, a)], [], false) = (&self.outputs[..], &self.variables[..], self.is_equation)
        else {
            return None;
        };
        Some(((excess + self.bound - a.min(0.0)) / a.abs(), a.abs()))
    }

    /// How far one evaluation at the user's point `x` passes the limit; NaN if it lacks an output.
    pub(crate) fn excess(&self, outputs: &Outputs, x: &[f64]) -> f64 {
        let output = |(name, a): &(String, f64)| a * outputs.get(name).unwrap_or(f64::NAN);
        let variables = self.variables.iter().map(|&(index, a)| a * x[index]);
        self.outputs.iter().map(output).chain(variables).sum::<f64>() - self.bound
    }
}

/// Parts `constraints` into those that are known and the limits on outputs. In a text, whatever
/// names none of the `count` variables is taken for an output.
pub(crate) fn separate(
    constraints: &[Constraint],
    variables: &[Variable],
    count: usize,
) -> Result<(Vec<Constraint>, Vec<Limit>), Error> {
    let names = Names::new(variables, count).with_outputs();
    let (mut known, mut limits) = (Vec::new(), Vec::new());
    for (source, constraint) in constraints.iter().enumerate() {
        let (name, mut system) = (constraint.name(source), System::default());
        if let Form::Text(_) = constraint.form {
            system.add(constraint, source, &names)?;
        } else {
            known.push(constraint.clone().named(&name));
        }
        for row in system.rows {
            if row.terms.iter().any(|term| term.0 >= count) {
                limits.push(Limit::new(&row, &name, &names));
            } else {
                known.push(Constraint { name: Some(name.clone()), form: Form::Parsed(row) });
            }
        }
        require_few(known.len() + limits.len())?;
    }
    Ok((known, limits))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<(Vec<Constraint>, Vec<Limit>), Error> {
        separate(&[text.into()], &[Variable::real("a", 0), Variable::real("b", 0)], 2)
    }

    #[test]
    fn a_limit_is_passed_by_a_positive_excess() {
        let outputs = [("wait", 3.0), ("fill rate", 0.75), ("p-95", 8.0), ("a", 99.0)];
        let outputs = [&outputs[..], &[("a max", 5.0), ("a.sd", 6.0), ("b[0]", 7.0)]].concat();
        for (text, excesses) in [
            ("wait <= 2", &[1.0][..]),
            ("fill rate >= 0.5", &[-0.25]),
            ("a max + a.sd + b[0] <= a + b", &[15.0]),
            ("2 * wait + a == b - 'p-95'", &[13.0]),
            ("1 <= `wait` / 2 <= \"fill rate\"", &[-0.5, 0.75]),
        ] {
            let excess =
                |limit: &Limit| limit.excess(&Outputs::from_iter(outputs.clone()), &[1.0, 2.0]);
            assert_eq!(
                Vec::from_iter(read(text).unwrap().1.iter().map(excess)),
                excesses,
                "{text}"
            );
        }
    }

    #[test]
    fn the_known_part_of_a_chain_stays_known() {
        let (known, limits) = read("a <= b <= wait").unwrap();
        assert_eq!((known.len(), limits.len()), (1, 1));
    }

    #[test]
    fn a_bad_text_names_its_fault() {
        for (text, fault) in [
            ("wait * a <= 1", "product of wait and a"),
            ("mean(wait) <= 1", "calls \"mean\""),
            ("wait <= cost and a <= 1", "each constraint by itself"),
            ("'wait <= 1", "closing '"),
        ] {
            let message = read(text).unwrap_err().to_string();
            assert!(message.contains(fault), "{text}: {message}");
        }
    }
}
