use std::fmt;

use serde::{Deserialize, Serialize};

/// The value of a parameter. A whole number is always `Int`, so `5.0` equals `5`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Value {
    Bool(bool),
    Int(i64),
    Float(f64),
    Text(String),
}

impl Value {
    pub fn number(number: f64) -> Self {
        const EXACT_INTEGERS: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
        if number.fract() == 0.0 && number.abs() <= EXACT_INTEGERS {
            Self::Int(number as i64)
        } else {
            Self::Float(number)
        }
    }

    /// Reads a value as it is typed on a command line. What is no number or truth value is text.
    pub fn parse(text: &str) -> Self {
        if let Ok(truth) = text.parse() {
            return Self::Bool(truth);
        }
        if let Ok(integer) = text.parse() {
            return Self::Int(integer);
        }
        match text.parse::<f64>() {
            Ok(number) if number.is_finite() => Self::number(number),
            _ => Self::Text(text.to_owned()),
        }
    }

    pub fn as_f64(&self) -> Option<f64> {
        match *self {
            Self::Int(integer) => Some(integer as f64),
            Self::Float(number) => Some(number),
            Self::Bool(_) | Self::Text(_) => None,
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(truth) => truth.fmt(formatter),
            Self::Int(integer) => integer.fmt(formatter),
            Self::Float(number) => number.fmt(formatter),
            Self::Text(text) => text.fmt(formatter),
        }
    }
}
