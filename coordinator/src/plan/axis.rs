use std::borrow::Cow;
use std::fmt;

use espalier_problems::Value;
use serde::{Deserialize, Serialize};

/// Something that a task has a value for.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Key {
    Instance,
    Param(String),
    Solver,
    SolverParam(String),
    /// In seconds.
    TimeLimit,
    /// In seconds.
    CpuLimit,
    /// In bytes.
    MemoryLimit,
    Threads,
    Seed,
}

impl Key {
    pub const LIMITS: [Self; 4] = [Self::TimeLimit, Self::CpuLimit, Self::MemoryLimit, Self::Threads];
}

impl fmt::Display for Key {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Instance => "instance",
            Self::Param(name) => name,
            Self::Solver => "solver",
            Self::SolverParam(name) => return write!(formatter, "solver.{name}"),
            Self::TimeLimit => "time_limit",
            Self::CpuLimit => "cpu_limit",
            Self::MemoryLimit => "memory_limit",
            Self::Threads => "threads",
            Self::Seed => "seed",
        })
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Values {
    List(Vec<Value>),
    Range { from: i64, step: i64, count: u64 },
}

impl Values {
    pub fn count(&self) -> u64 {
        match self {
            Self::List(values) => values.len() as u64,
            Self::Range { count, .. } => *count,
        }
    }

    pub fn get(&self, index: u64) -> Cow<'_, Value> {
        match self {
            Self::List(values) => Cow::Borrowed(&values[index as usize]),
            Self::Range { from, step, .. } => Cow::Owned(Value::Int(from + step * index as i64)),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Cow<'_, Value>> {
        (0..self.count()).map(|index| self.get(index))
    }
}

/// What an axis varies: the instance, or the setting and the seed. A task has a mixed-radix index for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Scope {
    Case,
    Run,
}

/// Axes that are zipped share their level and stride, and so advance together.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Axis {
    pub key: Key,
    pub values: Values,
    pub level: Scope,
    pub stride: u64,
    /// The value that holds if the axis is left out. It is left out of a task's id.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub default: Option<Value>,
}

impl Axis {
    /// An axis that is not laid out yet, which is all that one with a single value needs.
    pub fn new(key: Key, values: Values, default: Option<Value>) -> Self {
        Self { key, values, level: Scope::Case, stride: 1, default }
    }
}

/// Matches the tasks that have, for each key, one of the listed values.
pub type Pattern = Vec<(Key, Vec<Value>)>;
