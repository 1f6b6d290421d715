//! Operators, and the functions that do not aggregate.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use regex::Regex;

use super::{Kind, Operator};
use crate::Value;
use crate::number::denoise;
use crate::value::close;

#[derive(Clone, Debug)]
pub(crate) enum Function {
    Gap,
    Abs,
    Math(fn(f64) -> f64),
    Round,
    Fold(fn(f64, f64) -> f64),
    If,
    Coalesce,
    Has,
    Not,
    In,
    Concat,
    Matches(Regex),
    Extract(Regex),
}

pub(crate) struct Signature {
    pub name: &'static str,
    pub function: Function,
    pub arity: RangeInclusive<usize>,
    pub usage: &'static str,
}

impl Function {
    pub(crate) fn all() -> impl Iterator<Item = Signature> {
        const MANY: usize = usize::MAX;
        [
            ("gap", Self::Gap, 2..=2, "gap(value, reference)"),
            ("abs", Self::Abs, 1..=1, "abs(x)"),
            ("sqrt", Self::Math(f64::sqrt), 1..=1, "sqrt(x)"),
            ("exp", Self::Math(f64::exp), 1..=1, "exp(x)"),
            ("ln", Self::Math(f64::ln), 1..=1, "ln(x)"),
            ("log10", Self::Math(f64::log10), 1..=1, "log10(x)"),
            ("floor", Self::Math(|x| if close(x, x.round()) { x.round() } else { x.floor() }), 1..=1, "floor(x)"),
            ("ceil", Self::Math(|x| if close(x, x.round()) { x.round() } else { x.ceil() }), 1..=1, "ceil(x)"),
            ("round", Self::Round, 1..=2, "round(x) or round(x, decimals)"),
            ("least", Self::Fold(f64::min), 2..=MANY, "least(a, b, …)"),
            ("greatest", Self::Fold(f64::max), 2..=MANY, "greatest(a, b, …)"),
            ("if", Self::If, 2..=3, "if(condition, value) or if(condition, value, otherwise)"),
            ("coalesce", Self::Coalesce, 2..=MANY, "coalesce(a, b, …)"),
            ("has", Self::Has, 1..=1, "has(x)"),
            ("not", Self::Not, 1..=1, "not condition"),
            ("in", Self::In, 2..=MANY, "x in [a, b, …]"),
            ("concat", Self::Concat, 1..=MANY, "concat(a, b, …)"),
        ]
        .into_iter()
        .map(|(name, function, arity, usage)| Signature { name, function, arity, usage })
    }

    pub(crate) fn kind(&self) -> Kind {
        match self {
            Self::Gap | Self::Abs | Self::Math(_) | Self::Round | Self::Fold(_) => Kind::Number,
            Self::Has | Self::Not | Self::In | Self::Matches(_) => Kind::Boolean,
            Self::Concat => Kind::Text,
            Self::If | Self::Coalesce | Self::Extract(_) => Kind::Unknown,
        }
    }

    /// `argument` computes an argument by position, so that one which is not needed leaves no mark on the cell.
    /// `sense` is -1 where objectives are maximised. `None` is a missing value.
    pub(crate) fn apply(&self, count: usize, sense: f64, mut argument: impl FnMut(usize) -> Value) -> Option<Value> {
        let first = argument(0);
        Some(match self {
            Self::Gap => gap(first.number()?, argument(1).number()?, sense).into(),
            Self::Abs => first.number()?.abs().into(),
            Self::Math(function) => function(first.number()?).into(),
            Self::Round => {
                let scale = if count > 1 { 10f64.powf(argument(1).number()?) } else { 1.0 };
                (denoise(first.number()? * scale).round() / scale).into()
            }
            Self::Fold(pick) => {
                let rest = (1..count).filter_map(|position| argument(position).number());
                first.number().into_iter().chain(rest).reduce(pick).into()
            }
            Self::If if first.as_bool() == Some(true) => argument(1),
            Self::If => (count > 2).then(|| argument(2))?,
            Self::Coalesce => std::iter::once(first).chain((1..count).map(argument)).find(|v| !v.is_missing())?,
            Self::Has => (!first.is_missing()).into(),
            Self::Not => (!first.as_bool()?).into(),
            Self::In => (1..count).any(|position| equal(&first, &argument(position))).into(),
            Self::Concat => (1..count).fold(first.to_string(), |text, at| text + &argument(at).to_string()).into(),
            Self::Matches(pattern) => pattern.is_match(&first.to_string()).into(),
            Self::Extract(pattern) => {
                let text = first.to_string();
                let found = pattern.captures(&text)?;
                Value::from_field(found.get(1).or(found.get(0))?.as_str())
            }
        })
    }
}

/// In per cent, and positive where `value` is the worse. There is none to a reference of zero.
fn gap(value: f64, reference: f64, sense: f64) -> Option<f64> {
    let gap = if close(value, reference) { 0.0 } else { sense * 100.0 * (value - reference) / reference.abs() };
    gap.is_finite().then_some(gap)
}

/// Exactly zero for numbers that `==` calls equal, so that their noise is neither printed nor counted as a win.
fn difference(a: f64, b: f64) -> f64 {
    if close(a, b) { 0.0 } else { a - b }
}

/// A missing value equals nothing. A label equals the number that it spells.
pub(crate) fn equal(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Text(a), Value::Text(b)) => a == b,
        (Value::Text(text), other) | (other, Value::Text(text)) => {
            !other.is_missing() && Value::from_field(text) == *other
        }
        _ => a.number().zip(b.number()).is_some_and(|(a, b)| close(a, b)),
    }
}

impl Operator {
    /// `None` is a missing value.
    pub(crate) fn apply(self, left: &Value, right: &Value) -> Option<Value> {
        let order = || match (left, right) {
            (Value::Text(_), Value::Text(_)) => Some(left.order(right)),
            _ => left
                .number()
                .zip(right.number())
                .map(|(a, b)| if close(a, b) { Ordering::Equal } else { a.total_cmp(&b) }),
        };
        let decided_by = |truth| left.as_bool() == Some(truth) || right.as_bool() == Some(truth);
        Some(match self {
            Self::Or => (decided_by(true) || left.as_bool()? || right.as_bool()?).into(),
            Self::And => (!decided_by(false) && left.as_bool()? && right.as_bool()?).into(),
            Self::Equal => equal(left, right).into(),
            Self::Unequal => (!equal(left, right)).into(),
            Self::Less => order()?.is_lt().into(),
            Self::AtMost => order()?.is_le().into(),
            Self::Greater => order()?.is_gt().into(),
            Self::AtLeast => order()?.is_ge().into(),
            Self::Add => (left.number()? + right.number()?).into(),
            Self::Subtract => difference(left.number()?, right.number()?).into(),
            Self::Multiply => (left.number()? * right.number()?).into(),
            Self::Divide => (left.number()? / right.number()?).into(),
            Self::Power => left.number()?.powf(right.number()?).into(),
        })
    }
}
