//! What a reader must know about a value, and the marks that show it.

pub(crate) const UNEVEN_INSTANCES: &str = "The solvers do not all cover the same instances.";

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Caveats {
    /// Some runs have failed, or have no result yet.
    pub unfinished: bool,
    /// Some runs or instances have no value, and were left out.
    pub partial: bool,
    /// A result contradicts a proven bound.
    pub doubtful: bool,
    /// Several settings fit where one was needed.
    pub ambiguous: bool,
    /// The best of several runs was asked for, and they have neither objectives nor bounds.
    pub unranked: bool,
}

impl Caveats {
    /// Whether the value rests on all the runs and instances that were asked for.
    pub(crate) fn is_complete(self) -> bool {
        !self.unfinished && !self.partial
    }

    pub(crate) fn and(self, other: Self) -> Self {
        Self {
            unfinished: self.unfinished || other.unfinished,
            partial: self.partial || other.partial,
            doubtful: self.doubtful || other.doubtful,
            ambiguous: self.ambiguous || other.ambiguous,
            unranked: self.unranked || other.unranked,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mark {
    Optimal,
    Unfinished,
    Partial,
    Doubtful,
    Ambiguous,
    Unranked,
}

impl Mark {
    pub(crate) const ALL: [Self; 6] =
        [Self::Optimal, Self::Unfinished, Self::Partial, Self::Doubtful, Self::Ambiguous, Self::Unranked];

    pub(crate) fn of(caveats: Caveats) -> impl Iterator<Item = Self> {
        let Caveats { unfinished, partial, doubtful, ambiguous, unranked } = caveats;
        let present = [false, unfinished, partial && !unfinished, doubtful, ambiguous, unranked];
        Self::ALL.into_iter().zip(present).filter_map(|(mark, present)| present.then_some(mark))
    }

    pub(crate) fn symbol(self) -> char {
        ['*', '†', '‡', '!', '?', '§'][self as usize]
    }

    /// For CSV.
    pub(crate) fn word(self) -> &'static str {
        ["optimal", "unfinished", "partial", "doubtful", "ambiguous", "unranked"][self as usize]
    }

    pub(crate) fn meaning(self) -> &'static str {
        match self {
            Self::Optimal => "Proven optimal.",
            Self::Unfinished => "Incomplete: some runs failed or have no result yet.",
            Self::Partial => "Partial: some runs or instances have no such value.",
            Self::Doubtful => "A result contradicts a proven bound or a published optimum.",
            Self::Ambiguous => "No value: it would mix solvers or their settings.",
            Self::Unranked => "No value: runs without objectives have no best or worst; use min() or max().",
        }
    }
}
