//! Declared parameters, of problems and of solvers, and the values given for them.

use std::collections::BTreeMap;
use std::fmt;

use crate::{Error, Value, suggest};

/// The values that a parameter accepts. Both ends of a range are included, unless stated.
#[derive(Clone, Copy, Debug)]
pub enum Kind {
    Flag,
    Integer {
        min: i64,
        max: i64,
    },
    Real {
        min: f64,
        max: f64,
    },
    /// A real number above 0, up to `max`.
    Positive {
        max: f64,
    },
    Choice(&'static [&'static str]),
    Text,
}

impl Kind {
    pub const SHARE: Self = Self::Real { min: 0.0, max: 1.0 };

    pub const fn at_least(min: i64) -> Self {
        Self::Integer { min, max: i64::MAX }
    }

    fn accept(self, value: &Value) -> Option<Value> {
        let number = value.as_f64().filter(|number| number.is_finite());
        let accepted = match (self, value) {
            (Self::Flag, Value::Bool(_)) => true,
            (Self::Integer { min, max }, Value::Int(integer)) => (min..=max).contains(integer),
            (Self::Real { min, max }, _) => (min..=max).contains(&number?),
            (Self::Positive { max }, _) => number? > 0.0 && number? <= max,
            (Self::Choice(choices), _) => {
                let text = value.to_string();
                let choice = choices.iter().find(|choice| choice.eq_ignore_ascii_case(&text))?;
                return Some(Value::Text((*choice).to_owned()));
            }
            (Self::Text, _) => return Some(Value::Text(value.to_string())),
            (Self::Flag | Self::Integer { .. }, _) => false,
        };
        accepted.then(|| value.clone())
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Flag => write!(out, "true or false"),
            Self::Integer { min, max: i64::MAX } => write!(out, "a whole number of at least {min}"),
            Self::Integer { min, max } => write!(out, "a whole number from {min} to {max}"),
            Self::Real { min, max: f64::INFINITY } => write!(out, "a number of at least {min}"),
            Self::Real { min, max } => write!(out, "a number from {min} to {max}"),
            Self::Positive { max: f64::INFINITY } => write!(out, "a number above 0"),
            Self::Positive { max } => write!(out, "a number above 0 and at most {max}"),
            Self::Choice(choices) => write!(out, "one of {}", choices.join(", ")),
            Self::Text => write!(out, "text"),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    pub name: &'static str,
    pub kind: Kind,
    /// Written as on a command line. Without one, the parameter is absent unless it is given.
    pub default: Option<&'static str>,
    pub help: &'static str,
}

impl Parameter {
    pub const fn new(name: &'static str, kind: Kind, default: &'static str, help: &'static str) -> Self {
        Self { name, kind, default: Some(default), help }
    }

    pub const fn optional(name: &'static str, kind: Kind, help: &'static str) -> Self {
        Self { name, kind, default: None, help }
    }

    /// Finds a parameter by its name in any letter case, or by its Greek letter.
    pub fn find<'a>(declared: &'a [Self], name: &str) -> Result<&'a Self, Error> {
        let spelt_out = name.replace('α', "alpha").replace('β', "beta");
        let exact = declared.iter().find(|parameter| parameter.name == spelt_out);
        exact.or_else(|| declared.iter().find(|parameter| parameter.name.eq_ignore_ascii_case(&spelt_out))).ok_or_else(
            || {
                let known = declared.iter().map(|parameter| parameter.name);
                Error::parameter(name, suggest::unknown("parameter", name, known))
            },
        )
    }

    /// The value in its one canonical spelling, or why it is out of range.
    pub fn accept(&self, value: &Value) -> Result<Value, Error> {
        self.kind.accept(value).ok_or_else(|| {
            let message = match (self.kind, value) {
                (Kind::Choice(choices), Value::Text(text)) => {
                    suggest::unknown(&format!("`{}`", self.name), text, choices.iter().copied())
                }
                (_, Value::Text(text)) => format!("`{}` must be {}, not the text {text:?}", self.name, self.kind),
                _ => format!("`{}` must be {}, not {value}", self.name, self.kind),
            };
            Error::parameter(self.name, message)
        })
    }

    pub fn default_value(&self) -> Option<Value> {
        self.kind.accept(&Value::parse(self.default?))
    }
}

/// What the runner needs to know of a built-in solver, without seeing its code.
#[derive(Clone, Copy, Debug)]
pub struct SolverInfo {
    pub problem: &'static str,
    pub name: &'static str,
    /// Part of every task id. Raise it whenever the same seed can give another result.
    pub revision: u32,
    pub summary: &'static str,
    pub parameters: &'static [Parameter],
    /// The names of the metrics that it reports.
    pub metrics: &'static [&'static str],
}

/// Checked values for a list of declared parameters, with the defaults filled in.
///
/// A getter fails if its parameter has neither a value nor a default; ask [`Params::has`] first
/// where that is allowed.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Params {
    given: BTreeMap<&'static str, Value>,
    defaults: BTreeMap<&'static str, Value>,
}

impl Params {
    pub fn new<'a>(declared: &[Parameter], given: impl IntoIterator<Item = (&'a str, Value)>) -> Result<Self, Error> {
        let mut params = Self::default();
        for (name, value) in given {
            let parameter = Parameter::find(declared, name)?;
            params.given.insert(parameter.name, parameter.accept(&value)?);
        }
        let defaults = declared.iter().filter_map(|parameter| Some((parameter.name, parameter.default_value()?)));
        params.defaults = defaults.collect();
        Ok(params)
    }

    /// Reads assignments of the form `KEY=VALUE`.
    pub fn parse(declared: &[Parameter], assignments: &[impl AsRef<str>]) -> Result<Self, Error> {
        let pairs = assignments.iter().map(|assignment| {
            let assignment = assignment.as_ref();
            let (name, value) = assignment
                .split_once('=')
                .ok_or_else(|| Error::Invalid(format!("`{assignment}` is not of the form KEY=VALUE")))?;
            Ok((name.trim(), Value::parse(value.trim().trim_matches('"'))))
        });
        Self::new(declared, pairs.collect::<Result<Vec<_>, Error>>()?)
    }

    pub fn given(&self) -> impl Iterator<Item = (&'static str, &Value)> {
        self.given.iter().map(|(&name, value)| (name, value))
    }

    /// The values that were given and differ from their defaults.
    pub fn changed(&self) -> impl Iterator<Item = (&'static str, &Value)> {
        self.given().filter(|(name, value)| self.defaults.get(name) != Some(value))
    }

    /// Refuses a changed value for any parameter but those that have an effect on `subject`.
    pub fn refuse_others(&self, effective: &[&str], subject: &str) -> Result<(), Error> {
        match self.changed().find(|(name, _)| !effective.contains(name)) {
            Some((name, _)) => Err(Error::parameter(name, format!("`{name}` has no effect on {subject}"))),
            None => Ok(()),
        }
    }

    pub fn has(&self, name: &str) -> bool {
        self.get(name).is_some()
    }

    pub fn get(&self, name: &str) -> Option<&Value> {
        self.given.get(name).or_else(|| self.defaults.get(name))
    }

    pub fn flag(&self, name: &str) -> Result<bool, Error> {
        self.typed(name, |value| match value {
            Value::Bool(truth) => Some(*truth),
            _ => None,
        })
    }

    /// A whole number, in whichever integer type the caller needs.
    pub fn integer<T: TryFrom<i64>>(&self, name: &str) -> Result<T, Error> {
        self.typed(name, |value| match value {
            Value::Int(integer) => T::try_from(*integer).ok(),
            _ => None,
        })
    }

    pub fn optional_integer<T: TryFrom<i64>>(&self, name: &str) -> Result<Option<T>, Error> {
        self.has(name).then(|| self.integer(name)).transpose()
    }

    pub fn real(&self, name: &str) -> Result<f64, Error> {
        self.typed(name, Value::as_f64)
    }

    pub fn text(&self, name: &str) -> Result<&str, Error> {
        self.typed(name, |value| match value {
            Value::Text(text) => Some(text.as_str()),
            _ => None,
        })
    }

    fn typed<'a, T>(&'a self, name: &str, convert: impl FnOnce(&'a Value) -> Option<T>) -> Result<T, Error> {
        let value =
            self.get(name).ok_or_else(|| Error::parameter(name, format!("the parameter `{name}` needs a value")))?;
        convert(value).ok_or_else(|| Error::parameter(name, format!("`{name}` cannot be {value}")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const DECLARED: &[Parameter] = &[
        Parameter::optional("Q", Kind::at_least(1), "capacity"),
        Parameter::new("alpha", Kind::SHARE, "0.5", "share"),
        Parameter::new("class", Kind::Choice(&["A", "B"]), "A", "class"),
    ];

    #[test]
    fn spellings_of_one_value_are_equal() {
        let typed = Params::parse(DECLARED, &["q=5.0", "α=0.90", "class=b"]).unwrap();
        assert_eq!(typed, Params::parse(DECLARED, &["Q=5", "alpha=0.9", "class=B"]).unwrap());
        assert_eq!(typed.integer::<usize>("Q").unwrap(), 5);
    }

    #[test]
    fn a_default_that_is_written_out_is_no_change() {
        let params = Params::parse(DECLARED, &["alpha=0.5", "class=B"]).unwrap();
        assert_eq!(params.changed().map(|(name, _)| name).collect::<Vec<_>>(), ["class"]);
    }

    #[test]
    fn errors_name_their_cause() {
        let message = |assignment| Params::parse(DECLARED, &[assignment]).unwrap_err().to_string();
        assert_eq!(message("alpha=1.5"), "`alpha` must be a number from 0 to 1, not 1.5");
        assert_eq!(message("Q=2.5"), "`Q` must be a whole number of at least 1, not 2.5");
        assert_eq!(message("alhpa=1"), "unknown parameter `alhpa`; did you mean `alpha`?");
        assert_eq!(message("alpha"), "`alpha` is not of the form KEY=VALUE");
    }
}
