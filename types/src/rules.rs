//! What counts as solved, what counts as an answer, and how runs rank. Tables, tests, plots and the tuner all use
//! these rules.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use crate::Status;

/// A solver that is told its time limit stops a little before it.
const SHARE_OF_LIMIT_THAT_USES_IT_UP: f64 = 0.9;

/// What the rules need to know of a run.
#[derive(Clone, Copy, Debug)]
pub struct RunSummary {
    pub status: Status,
    pub has_objective: bool,
    pub has_bound: bool,
    /// Whether the run was meant to give a solution or a proof, and not only to finish.
    pub expects_answer: bool,
    /// Whether other runs on its instance have objectives, so that it is no decision problem.
    pub expects_objective: bool,
    pub limit_struck: bool,
    pub wall_s: Option<f64>,
    pub cpu_s: Option<f64>,
    pub wall_limit_s: Option<f64>,
    pub cpu_limit_s: Option<f64>,
}

/// What a run has achieved. The default is that of a run without a result.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Verdict {
    /// Within its limits it proved optimality or infeasibility, answered a decision problem, or finished work that has
    /// no objective or bound.
    pub solved: bool,
    /// It is solved, or it has a solution or a proof, even if it was cut off afterwards.
    pub answered: bool,
    /// A limit struck or was overshot.
    cut_off: bool,
    used_up_time: bool,
    has_bound: bool,
}

impl RunSummary {
    pub fn verdict(&self) -> Verdict {
        let exceeds = |share: f64| {
            let times = [self.wall_s.zip(self.wall_limit_s), self.cpu_s.zip(self.cpu_limit_s)];
            times.into_iter().flatten().any(|(time, limit)| time > share * limit)
        };
        let cut_off = self.limit_struck || matches!(self.status, Status::Timeout | Status::Memout) || exceeds(1.0);
        let optimises = self.has_objective || self.expects_objective;
        let (is_complete, has_answer) = match self.status {
            Status::Optimal | Status::Infeasible => (true, true),
            Status::Feasible => (!optimises, true),
            Status::Done => (!(optimises || self.has_bound || self.expects_answer), self.has_objective),
            Status::Timeout | Status::Memout => (false, self.has_objective),
            Status::Invalid | Status::Crashed => return Verdict::default(),
        };
        let solved = is_complete && !cut_off;
        Verdict {
            solved,
            answered: solved || has_answer,
            cut_off,
            used_up_time: exceeds(SHARE_OF_LIMIT_THAT_USES_IT_UP),
            has_bound: self.has_bound,
        }
    }
}

impl Verdict {
    /// Whether the run's time is the time that its work took. `expects_proof` says that the solver is an exact one, so
    /// that it has given up if it ends without a proof.
    pub fn finished(self, expects_proof: bool) -> bool {
        self.solved || (self.answered && !(expects_proof || self.cut_off || self.used_up_time))
    }

    /// Whether the work would have taken longer than the run did. That is not so for a heuristic that has used the
    /// time it was given, or for a solver that only computes a bound.
    pub fn time_is_lower_bound(self, expects_proof: bool) -> bool {
        match (self.solved, self.answered) {
            (true, _) => false,
            (false, true) => expects_proof || (self.cut_off && !self.used_up_time),
            (false, false) => self.cut_off || !self.has_bound,
        }
    }
}

/// How some runs did by one measure. The smaller score is the better one.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Score {
    /// The share of the runs that have no answer, from 0 to 1.
    pub unanswered: f64,
    /// The measure of the other runs, negated where larger is better.
    pub value: Option<f64>,
}

impl Score {
    /// Takes a value for each run, or `None` for a run without an answer.
    pub fn mean(values: impl IntoIterator<Item = Option<f64>>) -> Self {
        let (runs, answered, sum) = values.into_iter().fold((0.0, 0.0, 0.0), |(runs, answered, sum), value| {
            (runs + 1.0, answered + f64::from(value.is_some()), sum + value.unwrap_or(0.0))
        });
        Self { unanswered: (runs - answered) / f64::max(runs, 1.0), value: (answered > 0.0).then(|| sum / answered) }
    }

    /// A run without an answer ranks below every run with one, and two such runs tie. So the share without an answer
    /// decides first, and then the value.
    pub fn rank(&self, other: &Self) -> Ordering {
        // Adding zero turns -0 into 0.
        let value = |score: &Self| score.value.unwrap_or(f64::INFINITY) + 0.0;
        self.unanswered.total_cmp(&other.unanswered).then(value(self).total_cmp(&value(other)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RUN: RunSummary = RunSummary {
        status: Status::Done,
        has_objective: false,
        has_bound: false,
        expects_answer: false,
        expects_objective: false,
        limit_struck: false,
        wall_s: Some(1.0),
        cpu_s: Some(1.0),
        wall_limit_s: Some(10.0),
        cpu_limit_s: None,
    };

    #[test]
    fn each_way_to_end_has_its_verdict() {
        let with_objective = |status| RunSummary { status, has_objective: true, ..RUN };
        for (run, solved, answered, finished) in [
            (RUN, true, true, true),
            (RunSummary { expects_answer: true, ..RUN }, false, false, false),
            (RunSummary { has_bound: true, ..RUN }, false, false, false),
            (RunSummary { wall_s: Some(10.1), ..RUN }, false, false, false),
            (RunSummary { cpu_limit_s: Some(0.5), ..RUN }, false, false, false),
            (RunSummary { status: Status::Feasible, ..RUN }, true, true, true),
            (RunSummary { status: Status::Feasible, expects_objective: true, ..RUN }, false, true, true),
            (RunSummary { status: Status::Infeasible, ..RUN }, true, true, true),
            (RunSummary { status: Status::Memout, ..RUN }, false, false, false),
            (with_objective(Status::Optimal), true, true, true),
            (RunSummary { limit_struck: true, ..with_objective(Status::Optimal) }, false, true, false),
            (with_objective(Status::Feasible), false, true, true),
            (RunSummary { wall_s: Some(9.8), ..with_objective(Status::Feasible) }, false, true, false),
            (with_objective(Status::Done), false, true, true),
            (with_objective(Status::Timeout), false, true, false),
            (with_objective(Status::Invalid), false, false, false),
        ] {
            let verdict = run.verdict();
            assert_eq!(
                (verdict.solved, verdict.answered, verdict.finished(false)),
                (solved, answered, finished),
                "{run:?}"
            );
            assert_eq!(verdict.finished(true), solved, "{run:?}");
        }
    }

    #[test]
    fn runs_without_an_answer_rank_last_and_tie() {
        let rising = [[Some(1.0), Some(2.0)], [Some(1e9), Some(1e9)], [Some(0.0), None], [None, None]].map(Score::mean);
        assert!(rising.windows(2).all(|pair| pair[0].rank(&pair[1]).is_lt()));
        assert!(Score::mean([None]).rank(&Score::mean([None, None])).is_eq());
    }
}
