//! What a reader must know about a value, and the marks that show it.

pub(crate) const UNEVEN_INSTANCES: &str = "The solvers do not all cover the same instances.";

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Caveats {
    /// Some runs have failed, or have no result yet.
    pub unfinished: bool,
    /// Some runs or instances have no value, and were left out.
    pub partial: bool,
    /// A result contradicts another, or a published value.
    pub doubtful: bool,
    /// Several settings fit where one was needed.
    pub ambiguous: bool,
    /// The best of several runs was asked for, and they have neither objectives nor bounds.
    pub unranked: bool,
    /// An unchecked solution was read, where other solutions are checked.
    pub unchecked: bool,
    /// The time of a run that was cut off or gave up was read.
    pub censored: bool,
    /// A penalty was asked for, and there is no time limit to take it from.
    pub unbounded: bool,
    /// The time of a run that waited long for a CPU was read.
    pub disturbed: bool,
}

impl Caveats {
    /// Whether the value rests on all the runs and instances that were asked for.
    pub(crate) fn is_complete(self) -> bool {
        !self.unfinished && !self.partial
    }

    pub(crate) fn allows_bold(self) -> bool {
        self.is_complete() && !(self.doubtful || self.unchecked || self.censored)
    }

    pub(crate) fn and(self, other: Self) -> Self {
        Self {
            unfinished: self.unfinished || other.unfinished,
            partial: self.partial || other.partial,
            doubtful: self.doubtful || other.doubtful,
            ambiguous: self.ambiguous || other.ambiguous,
            unranked: self.unranked || other.unranked,
            unchecked: self.unchecked || other.unchecked,
            censored: self.censored || other.censored,
            unbounded: self.unbounded || other.unbounded,
            disturbed: self.disturbed || other.disturbed,
        }
    }

    pub(crate) fn marks(self) -> impl Iterator<Item = &'static Mark> {
        let Self { unfinished, partial, doubtful, ambiguous, unranked, unchecked, censored, unbounded, disturbed } =
            self;
        let present = [
            censored,
            unfinished,
            partial && !unfinished,
            doubtful,
            ambiguous,
            unranked,
            unchecked,
            unbounded,
            disturbed,
        ];
        MARKS.iter().zip(present).filter_map(|(mark, present)| present.then_some(mark))
    }
}

#[derive(Debug, PartialEq)]
pub(crate) struct Mark {
    pub symbol: char,
    /// For CSV.
    pub word: &'static str,
    pub meaning: &'static str,
}

const fn mark(symbol: char, word: &'static str, meaning: &'static str) -> Mark {
    Mark { symbol, word, meaning }
}

pub(crate) const OPTIMAL: Mark = mark('*', "optimal", "Proven optimal.");

pub(crate) const MARKS: [Mark; 9] = [
    mark('+', "censored", "Lower bound: includes the time of a run that was cut off or gave up."),
    mark('†', "unfinished", "Incomplete: some runs failed or have no result yet."),
    mark('‡', "partial", "Partial: some runs or instances have no such value."),
    mark('!', "doubtful", "A result contradicts another result or a published value."),
    mark('?', "ambiguous", "No value: it would mix solvers or their settings."),
    mark('§', "unranked", "No value: runs without objectives have no best or worst; use min() or max()."),
    mark('~', "unchecked", "Unchecked: no checker has passed this solution, unlike others for its problem."),
    mark('#', "unbounded", "No value: an unsolved run has no time limit to be charged."),
    mark('^', "disturbed", "Disturbed: includes the time of a run that waited long for a CPU."),
];
