use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use espalier_types::text::natural_order;

/// The content of a table's cell: a parameter, a metric or a computed value, which may be missing.
#[derive(Clone, Debug, Default)]
pub enum Value {
    #[default]
    Missing,
    Bool(bool),
    Number(f64),
    Text(Arc<str>),
}

impl Value {
    /// A truth value counts as 0 or 1.
    pub(crate) fn number(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Bool(truth) => Some(f64::from(*truth)),
            Self::Missing | Self::Text(_) => None,
        }
    }

    pub(crate) fn as_bool(&self) -> Option<bool> {
        self.number().map(|number| number != 0.0)
    }

    pub(crate) fn is_missing(&self) -> bool {
        matches!(self, Self::Missing)
    }

    /// Reads a field of a CSV file.
    pub(crate) fn from_field(field: &str) -> Self {
        let field = field.trim();
        match field.to_ascii_lowercase().as_str() {
            "" | "-" | "–" | "—" | "na" | "n/a" | "#n/a" | "nan" | "null" => Self::Missing,
            "true" => Self::Bool(true),
            "false" => Self::Bool(false),
            other => match other.replace('−', "-").parse::<f64>() {
                Ok(number) if number.is_finite() => Self::Number(number),
                _ => field.into(),
            },
        }
    }

    /// Numbers by size, then text with its digits read as numbers, then missing values.
    pub(crate) fn order(&self, other: &Self) -> Ordering {
        let kind = |value: &Self| (value.is_missing(), value.number().is_none());
        match (self, other, self.number().zip(other.number())) {
            (_, _, Some((a, b))) => a.total_cmp(&b),
            (Self::Text(a), Self::Text(b), _) => natural_order(a, b),
            _ => kind(self).cmp(&kind(other)),
        }
    }
}

/// Whether two numbers differ only by the rounding of sums. Large objectives one unit apart do not.
pub(crate) fn close(a: f64, b: f64) -> bool {
    a == b || (a - b).abs() <= (1e-9 * a.abs().min(b.abs())).min(1e-3)
}

fn bits(number: f64) -> u64 {
    // Adding zero turns -0 into 0.
    (number + 0.0).to_bits()
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Missing, Self::Missing) => true,
            (Self::Bool(a), Self::Bool(b)) => a == b,
            (Self::Number(a), Self::Number(b)) => bits(*a) == bits(*b),
            (Self::Text(a), Self::Text(b)) => a == b,
            _ => false,
        }
    }
}

impl Eq for Value {}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Missing => {}
            Self::Bool(truth) => truth.hash(state),
            Self::Number(number) => bits(*number).hash(state),
            Self::Text(text) => text.hash(state),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Missing => Ok(()),
            Self::Bool(truth) => write!(f, "{truth}"),
            // The same digits, several times faster.
            Self::Number(number) if number.abs() < 1e15 && *number as i64 as f64 == *number => {
                write!(f, "{}", *number as i64)
            }
            Self::Number(number) if (1e-6..1e16).contains(&number.abs()) => {
                write!(f, "{}", number + 0.0)
            }
            Self::Number(number) => write!(f, "{number:e}"),
            Self::Text(text) => f.write_str(text),
        }
    }
}

/// What is not finite is missing.
impl From<f64> for Value {
    fn from(number: f64) -> Self {
        if number.is_finite() { Self::Number(number) } else { Self::Missing }
    }
}

impl From<usize> for Value {
    fn from(count: usize) -> Self {
        Self::Number(count as f64)
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::Bool(truth)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Text(text.into())
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Missing, Into::into)
    }
}

/// An integer too large for a float becomes text, so that it keeps its digits.
impl From<&espalier_types::Value> for Value {
    fn from(value: &espalier_types::Value) -> Self {
        use espalier_types::Value as Parameter;
        match value {
            Parameter::Bool(truth) => Self::Bool(*truth),
            Parameter::Int(integer) => (&serde_json::Value::from(*integer)).into(),
            Parameter::Float(number) => (*number).into(),
            Parameter::Text(text) => text.as_str().into(),
        }
    }
}

/// Null is missing; a list or an object is its JSON text, and so is an integer too large for a float.
impl From<&serde_json::Value> for Value {
    fn from(json: &serde_json::Value) -> Self {
        use serde_json::Value as Json;
        match json {
            Json::Null => Self::Missing,
            Json::Bool(truth) => Self::Bool(*truth),
            Json::String(text) => text.as_str().into(),
            Json::Number(number) if number.as_i128().is_none_or(|whole| whole.abs() <= 1 << 53) => {
                number.as_f64().into()
            }
            other => other.to_string().into(),
        }
    }
}
