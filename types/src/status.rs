/// How a run has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Status {
    Optimal,
    Feasible,
    Infeasible,
    Done,
    Timeout,
    Memout,
    Invalid,
    Crashed,
}

impl Status {
    pub const ALL: [Self; 8] = [
        Self::Optimal,
        Self::Feasible,
        Self::Infeasible,
        Self::Done,
        Self::Timeout,
        Self::Memout,
        Self::Invalid,
        Self::Crashed,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Feasible => "feasible",
            Self::Infeasible => "infeasible",
            Self::Done => "done",
            Self::Timeout => "timeout",
            Self::Memout => "memout",
            Self::Invalid => "invalid",
            Self::Crashed => "crashed",
        }
    }

    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|status| status.name() == name)
    }

    /// Whether something went wrong. A limit that was reached is an expected outcome.
    pub fn is_failure(self) -> bool {
        matches!(self, Self::Invalid | Self::Crashed)
    }
}
