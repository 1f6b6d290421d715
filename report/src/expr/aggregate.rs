use super::Kind;
use crate::Value;
use crate::stats::{self, bootstrap_mean};

/// How many different texts a cell lists.
const TEXTS_LISTED: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Aggregate {
    /// What an expression gets where it names no aggregate: the mean of numbers, and a list of anything else.
    Implicit,
    /// The value in the run with the best objective.
    Best,
    Worst,
    Mean,
    Median,
    Min,
    Max,
    Sum,
    Geomean,
    /// With its shift.
    ShiftedGeomean(f64),
    Deviation,
    Count,
    Share,
    Any,
    All,
    CiLow,
    CiHigh,
}

const NAMED: [(&str, Aggregate); 15] = [
    ("best", Aggregate::Best),
    ("worst", Aggregate::Worst),
    ("mean", Aggregate::Mean),
    ("median", Aggregate::Median),
    ("min", Aggregate::Min),
    ("max", Aggregate::Max),
    ("sum", Aggregate::Sum),
    ("geomean", Aggregate::Geomean),
    ("sd", Aggregate::Deviation),
    ("count", Aggregate::Count),
    ("share", Aggregate::Share),
    ("any", Aggregate::Any),
    ("all", Aggregate::All),
    ("ci_low", Aggregate::CiLow),
    ("ci_high", Aggregate::CiHigh),
];

impl Aggregate {
    pub(super) fn named(name: &str) -> Option<Self> {
        NAMED.iter().find(|(known, _)| *known == name).map(|(_, aggregate)| *aggregate)
    }

    pub(super) fn names() -> impl Iterator<Item = &'static str> {
        NAMED.iter().map(|(name, _)| *name)
    }

    pub(super) fn takes_condition(self) -> bool {
        matches!(self, Self::Count | Self::Share | Self::Any | Self::All)
    }

    pub(super) fn kind(self, argument: Kind) -> Kind {
        match self {
            Self::Implicit | Self::Best | Self::Worst => argument,
            Self::Any | Self::All => Kind::Boolean,
            _ => Kind::Number,
        }
    }

    /// The aggregate over instances that goes with this one over seeds, when none is written.
    pub(super) fn second_stage(self) -> Self {
        match self {
            Self::Median
            | Self::Min
            | Self::Max
            | Self::Sum
            | Self::Geomean
            | Self::ShiftedGeomean(_)
            | Self::Any
            | Self::All => self,
            Self::Count => Self::Sum,
            _ => Self::Implicit,
        }
    }

    /// Also says whether some values could be used and others not. A condition that is missing is not met.
    pub(crate) fn apply(self, values: &[Value]) -> (Value, bool) {
        if self == Self::Implicit && values.iter().any(|value| matches!(value, Value::Text(_) | Value::Bool(_))) {
            return (list(values), values.iter().any(Value::is_missing));
        }
        let mut numbers: Vec<f64> = values.iter().filter_map(Value::number).collect();
        let met = || numbers.iter().filter(|number| **number != 0.0).count();
        let result = match self {
            Self::Count => met().into(),
            Self::Share => (100.0 * met() as f64 / values.len() as f64).into(),
            Self::Any => (met() > 0).into(),
            Self::All => (met() == values.len()).into(),
            _ if numbers.is_empty() => return (Value::Missing, false),
            // The caller has already picked the best or the worst run.
            Self::Implicit | Self::Mean | Self::Best | Self::Worst => stats::mean(&numbers).into(),
            Self::Median => {
                numbers.sort_by(f64::total_cmp);
                stats::quantile(&numbers, 0.5).into()
            }
            Self::Min => numbers.iter().copied().reduce(f64::min).into(),
            Self::Max => numbers.iter().copied().reduce(f64::max).into(),
            Self::Sum => numbers.iter().sum::<f64>().into(),
            Self::Geomean => stats::shifted_geomean(&numbers, 0.0).into(),
            Self::ShiftedGeomean(shift) => stats::shifted_geomean(&numbers, shift).into(),
            Self::Deviation => stats::deviation(&numbers).into(),
            Self::CiLow => bootstrap_mean(&numbers).map(|(low, _)| low).into(),
            Self::CiHigh => bootstrap_mean(&numbers).map(|(_, high)| high).into(),
        };
        (result, numbers.len() < values.len())
    }
}

fn list(values: &[Value]) -> Value {
    let mut distinct: Vec<&Value> = Vec::new();
    for value in values.iter().filter(|value| !value.is_missing()) {
        if distinct.len() <= TEXTS_LISTED && !distinct.contains(&value) {
            distinct.push(value);
        }
    }
    if let [only] = distinct[..] {
        return only.clone();
    }
    let text =
        |(position, value): (usize, &&Value)| if position < TEXTS_LISTED { value.to_string() } else { "…".into() };
    distinct.iter().enumerate().map(text).collect::<Vec<_>>().join(", ").into()
}
