//! From a constraint's text to linear rows. Nothing in the text is ever run.
//!
//! ```text
//! constraint = sum (("<=" | ">=" | "==") sum)+
//! sum        = product (("+" | "-") product)*
//! product    = factor (("*" | "/") factor)*
//! factor     = number | name | ("+" | "-") factor | "(" sum ")"
//! ```

use std::cmp::Ordering;
use std::collections::BTreeMap;

use super::lexer::{self, Token};
use super::names::Names;
use super::{Row, quoted};

/// The most bytes in a constraint's text.
const MAX_TEXT_BYTES: usize = 65_536;
/// The most brackets and signs around one factor, which bounds the stack.
const MAX_DEPTH: usize = 32;

/// A constant, and the coefficient of each variable that was named.
#[derive(Clone, Default)]
struct Sum {
    constant: f64,
    terms: BTreeMap<usize, f64>,
}

impl Sum {
    fn add(&mut self, sign: f64, other: &Self) {
        self.constant += sign * other.constant;
        for (&index, coefficient) in &other.terms {
            *self.terms.entry(index).or_default() += sign * coefficient;
        }
    }

    fn map(mut self, change: impl Fn(f64) -> f64) -> Self {
        self.terms.values_mut().for_each(|coefficient| *coefficient = change(*coefficient));
        Self { constant: change(self.constant), ..self }
    }

    fn first_variable(&self) -> Option<usize> {
        self.terms.keys().next().copied()
    }
}

/// A row for each comparison in `text`, or what is wrong with it.
pub(super) fn parse(text: &str, names: &Names<'_>, source: usize) -> Result<Vec<Row>, String> {
    if text.len() > MAX_TEXT_BYTES {
        return Err(format!("it is longer than the limit of {MAX_TEXT_BYTES} bytes"));
    }
    let mut parser = Parser { tokens: &lexer::tokens(text, names)?, names };
    let (mut left, mut rows) = (parser.sum(0)?, Vec::new());
    while let Some(Token::Compare(order)) = parser.take(|token| matches!(token, Token::Compare(_)))
    {
        let right = parser.sum(0)?;
        left.add(-1.0, &right);
        rows.push(row(left, order, source)?);
        left = right;
    }
    if rows.is_empty() || !parser.tokens.is_empty() {
        return Err(parser.expected("<=, >=, == or a sign such as + or *"));
    }
    Ok(rows)
}

/// The row that compares `difference` with 0.
fn row(difference: Sum, order: Ordering, source: usize) -> Result<Row, String> {
    let terms = Vec::from_iter(difference.terms.into_iter().filter(|term| term.1 != 0.0));
    let limit = 0.0 - difference.constant;
    if !limit.is_finite() {
        return Err("its numbers are too large".into());
    } else if terms.is_empty() {
        return Err("it depends on no variable".into());
    }
    let low = if order == Ordering::Less { f64::NEG_INFINITY } else { limit };
    let high = if order == Ordering::Greater { f64::INFINITY } else { limit };
    Ok(Row { terms, low, high, source })
}

struct Parser<'a> {
    /// Those that are still to be read.
    tokens: &'a [(Token, &'a str)],
    names: &'a Names<'a>,
}

impl Parser<'_> {
    fn sum(&mut self, depth: usize) -> Result<Sum, String> {
        let mut sum = self.product(depth)?;
        while let Some(sign) = self.sign() {
            sum.add(sign, &self.product(depth)?);
        }
        Ok(sum)
    }

    fn product(&mut self, depth: usize) -> Result<Sum, String> {
        const LINEAR: &str = "but a text may only add variables times numbers";
        let mut left = self.factor(depth)?;
        while let Some(sign) = self.take(|token| matches!(token, Token::Times | Token::Over)) {
            let right = self.factor(depth)?;
            let name = |index| self.names.of(index);
            left = match (left.first_variable(), sign, right.first_variable()) {
                (_, Token::Over, Some(b)) => {
                    return Err(format!("it divides by {}, {LINEAR}", name(b)));
                }
                (Some(a), _, Some(b)) => {
                    let (a, b) = (name(a), name(b));
                    return Err(format!("the product of {a} and {b} is not linear, {LINEAR}"));
                }
                (_, Token::Over, _) if right.constant == 0.0 => {
                    return Err("it divides by zero".into());
                }
                (_, Token::Over, _) => left.map(|number| number / right.constant),
                (_, _, None) => left.map(|number| number * right.constant),
                (None, ..) => right.map(|number| number * left.constant),
            };
        }
        Ok(left)
    }

    fn factor(&mut self, depth: usize) -> Result<Sum, String> {
        if depth > MAX_DEPTH {
            return Err(format!("its brackets and signs pass the limit of {MAX_DEPTH} deep"));
        } else if let Some(sign) = self.sign() {
            return Ok(self.factor(depth + 1)?.map(|number| sign * number));
        }
        match self
            .take(|token| matches!(token, Token::Number(_) | Token::Variable(_) | Token::Open))
        {
            Some(Token::Number(constant)) => Ok(Sum { constant, ..Sum::default() }),
            Some(Token::Variable(index)) => Ok(Sum { constant: 0.0, terms: [(index, 1.0)].into() }),
            Some(_) => {
                let sum = self.sum(depth + 1)?;
                let close = self.take(|token| token == Token::Close);
                close.map(|_| sum).ok_or_else(|| self.expected("a closing bracket"))
            }
            None => Err(self.expected("a number or a variable")),
        }
    }

    fn sign(&mut self) -> Option<f64> {
        let sign = self.take(|token| matches!(token, Token::Plus | Token::Minus))?;
        Some(if sign == Token::Plus { 1.0 } else { -1.0 })
    }

    /// Reads the next token, if it is `wanted`.
    fn take(&mut self, wanted: impl Fn(Token) -> bool) -> Option<Token> {
        let (&(token, _), rest) = self.tokens.split_first().filter(|(next, _)| wanted(next.0))?;
        self.tokens = rest;
        Some(token)
    }

    fn expected(&self, what: &str) -> String {
        match self.tokens.first() {
            Some((_, rest)) => format!("expected {what} before {}", quoted(rest)),
            None => format!("expected {what} at its end"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Variable;

    fn read(text: &str) -> Result<Vec<Row>, String> {
        let names = ["a", "b", "a-b", "e", "tills", "größe 2", "2nd", "7"];
        parse(text, &Names::new(&names.map(|name| Variable::real(name, 0)), names.len()), 0)
    }

    #[test]
    fn sums_are_gathered_on_the_left() {
        const NONE: f64 = f64::INFINITY;
        for (text, terms, low, high) in [
            ("a + 20 * b <= 14", &[(0, 1.0), (1, 20.0)][..], -NONE, 14.0),
            ("2*(a - 1) >= b/4 - -3", &[(0, 2.0), (1, -0.25)], 5.0, NONE),
            ("1 - a - b*2*3 == 0", &[(0, -1.0), (1, -6.0)], -1.0, -1.0),
            ("a-b - a -b ≤ 1e-1*e", &[(0, -1.0), (1, -1.0), (2, 1.0), (3, -0.1)], -NONE, 0.0),
            ("größe 2+2nd≥−.5E+1", &[(5, 1.0), (6, 1.0)], -5.0, NONE),
        ] {
            assert_eq!(read(text), Ok(vec![Row { terms: terms.into(), low, high, source: 0 }]));
        }
        let chain = [read("0 <= a").unwrap(), read("a <= b").unwrap()].concat();
        assert_eq!(read("0 <= a <= b"), Ok(chain));
    }

    #[test]
    fn a_bare_start_has_numbered_variables() {
        let read = |text| parse(text, &Names::new(&[], 11), 0);
        assert_eq!(read("x[10] <= x[1]").unwrap()[0].terms, [(1, -1.0), (10, 1.0)]);
        assert!(read("x[11] <= 0").unwrap_err().contains("the variables are x[0], x[1]"));
    }

    #[test]
    fn a_bad_text_names_its_fault() {
        for (text, fault) in [
            ("tils <= 1", "no variable \"tils\"; did you mean tills?"),
            ("wait <= 1", "the variables are a, b"),
            ("a * (b + 1) <= 1", "product of a and b"),
            ("1 / a <= 1", "divides by a"),
            ("a / 0 <= 1", "divides by zero"),
            ("a ** 2 <= 1", "a power"),
            ("abs(a) <= 1", "calls \"abs\""),
            ("a < 1", "compare with <="),
            ("a = 1", "compare with <="),
            ("a <= 1,5", "with a point"),
            ("a <= 1 and b <= 1", "each constraint by itself"),
            ("a <= 1 000", "before \"000\""),
            ("a <= 1.2.3", "not a finite number"),
            ("a <= 1e999", "not a finite number"),
            ("a <= 1e200 * 1e200", "too large"),
            ("a <= 5%", "cannot be read from \"%\""),
            ("a <= 7", "both a number and a variable"),
            ("2a <= 1", "a sign such as + or * before \"a <= 1\""),
            ("(a <= 1)", "closing bracket"),
            ("a + b", "expected <=, >=, =="),
            ("a <=", "a number or a variable at its end"),
            ("", "a number or a variable"),
            ("a - a <= 1", "no variable"),
            (&"(".repeat(60_000), "limit of 32"),
            (&"-".repeat(60_000), "limit of 32"),
            (&" ".repeat(65_537), "limit of 65536 bytes"),
        ] {
            let message = read(text).unwrap_err();
            assert!(message.contains(fault), "{text:.40}: {message}");
        }
    }
}
