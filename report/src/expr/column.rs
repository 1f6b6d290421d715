use super::{Kind, Reads};
use crate::runs::Measure;

/// Built-in names that give way to any metric, declared or not, and to a named column in `where`. Ours is `run.NAME`.
pub const YIELDING_NAMES: [&str; 6] = ["exit_code", "checked", "solved", "answered", "imported", "best_known"];

/// Something that a name in an expression stands for.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Column {
    Id,
    Grid,
    Problem,
    Instance,
    Parameter(String),
    Solver,
    SolverParameter(String),
    /// The solver with those of its parameters that vary.
    Setting,
    TimeLimit,
    Seed,
    Status,
    ExitCode,
    Checked,
    Solved,
    Answered,
    Imported,
    Measure(Measure),
    Worker,
    CpuModel,
    Metric(String),
    InstanceValue(InstanceValue),
    Published {
        reference: usize,
        column: usize,
    },
}

/// What all runs together, and the published values, say about an instance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum InstanceValue {
    BestFound,
    /// The best found or published.
    BestKnown,
    BestBound,
    Optimum,
}

impl Column {
    /// The columns of every `runs.csv`. Their names win over those of parameters and metrics.
    pub(crate) fn fixed() -> impl Iterator<Item = (&'static str, Self)> {
        let labels = [
            ("id", Self::Id),
            ("problem", Self::Problem),
            ("instance", Self::Instance),
            ("solver", Self::Solver),
            ("seed", Self::Seed),
            ("status", Self::Status),
            ("worker", Self::Worker),
        ];
        labels.into_iter().chain(Measure::ALL.map(|measure| (measure.name(), Self::Measure(measure))))
    }

    /// Columns whose names give way to those of parameters and metrics.
    pub(crate) fn derived() -> impl Iterator<Item = (&'static str, Self)> {
        [
            ("grid", Self::Grid),
            ("setting", Self::Setting),
            ("time_limit_s", Self::TimeLimit),
            ("cpu_model", Self::CpuModel),
            ("exit_code", Self::ExitCode),
            ("checked", Self::Checked),
            ("solved", Self::Solved),
            ("answered", Self::Answered),
            ("imported", Self::Imported),
            ("best_found", Self::InstanceValue(InstanceValue::BestFound)),
            ("best_known", Self::InstanceValue(InstanceValue::BestKnown)),
            ("best_bound", Self::InstanceValue(InstanceValue::BestBound)),
            ("optimum", Self::InstanceValue(InstanceValue::Optimum)),
        ]
        .into_iter()
    }

    pub(crate) fn is_in_runs_csv(name: &str) -> bool {
        Self::fixed().any(|(fixed, _)| fixed == name)
    }

    pub(crate) fn reads(&self) -> Reads {
        match self {
            Self::Problem | Self::Instance | Self::Parameter(_) => Reads::INSTANCE,
            Self::Solver | Self::SolverParameter(_) | Self::Setting | Self::TimeLimit => Reads::SETTING,
            Self::Id | Self::Grid | Self::Seed | Self::Imported => Reads::TASK,
            Self::Status | Self::Measure(_) | Self::Worker | Self::CpuModel | Self::Metric(_) => {
                Reads::RESULT | Reads::VALID_RESULT
            }
            Self::ExitCode | Self::Checked | Self::Solved | Self::Answered => Reads::RESULT,
            Self::InstanceValue(InstanceValue::Optimum) => Reads::OPTIMUM,
            Self::InstanceValue(_) => Reads::BEST_OF_RUNS,
            Self::Published { .. } => Reads::PUBLISHED,
        }
    }

    pub(crate) fn kind(&self) -> Kind {
        match self {
            Self::Checked | Self::Solved | Self::Answered | Self::Imported => Kind::Boolean,
            Self::TimeLimit | Self::Seed | Self::ExitCode | Self::Measure(_) | Self::InstanceValue(_) => Kind::Number,
            Self::Parameter(_) | Self::SolverParameter(_) | Self::Metric(_) | Self::Published { .. } => Kind::Unknown,
            _ => Kind::Text,
        }
    }

    /// Which of the two it is, whether a run's own or the best of all.
    pub(crate) fn objective_or_bound(&self) -> Option<Measure> {
        match self {
            Self::Measure(Measure::Objective)
            | Self::InstanceValue(InstanceValue::BestFound | InstanceValue::BestKnown) => Some(Measure::Objective),
            Self::Measure(Measure::Bound) | Self::InstanceValue(InstanceValue::BestBound) => Some(Measure::Bound),
            _ => None,
        }
    }

    /// Whether the value depends on the speed of the machine.
    pub(crate) fn is_time(&self) -> bool {
        match self {
            Self::Measure(measure) => matches!(measure, Measure::TimeToBest | Measure::Wall | Measure::Cpu),
            Self::Metric(name) => name.ends_with("_s"),
            _ => false,
        }
    }
}
