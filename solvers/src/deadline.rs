use crate::Context;

/// About a tenth of a millisecond of inner-loop steps.
const WORK_BETWEEN_CHECKS: usize = 100_000;

/// The time limit, for loops that are too tight to read the clock in every round.
pub(crate) struct Deadline<'a> {
    context: &'a Context<'a>,
    work: usize,
    passed: bool,
}

impl<'a> Deadline<'a> {
    pub(crate) fn new(context: &'a Context<'a>) -> Self {
        Self { context, work: 0, passed: false }
    }

    /// Counts a rough number of inner-loop steps, and tells whether the time is up.
    #[inline]
    pub(crate) fn passed_after(&mut self, work: usize) -> bool {
        self.work += work;
        if self.work >= WORK_BETWEEN_CHECKS {
            (self.work, self.passed) = (0, self.context.out_of_time());
        }
        self.passed
    }
}
