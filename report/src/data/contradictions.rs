//! Results that cannot all be true.

use super::Data;
use super::known::{Published, clearly_less};
use crate::number::denoise;
use crate::runs::{Measure, RunId};
use crate::{Status, Value};

impl Data<'_> {
    /// What an objective or a bound on the run's instance contradicts, if anything, and the value of that.
    pub(crate) fn contradicted_by(&self, run: RunId, measure: Measure, value: f64) -> Option<(&'static str, f64)> {
        let (known, sense) = (self.known_of(run), self.runs.instance(run).sense());
        let exact = |value: Option<f64>| value.map(|value| (value, 0.0));
        let rounded = |value: Option<Published>| value.map(|published| (published.value, published.rounding));
        let optimum = ("the published optimum", rounded(known.published_optimum));
        let (side, limits) = if measure == Measure::Objective {
            let proven = ("the proven bound", exact(known.measured.bound));
            (1.0, [optimum, ("the published bound", rounded(known.published_bound)), proven])
        } else {
            let published = ("the published solution of", rounded(known.published_best));
            (-1.0, [optimum, ("a solution of", exact(known.measured.found())), published])
        };
        limits.into_iter().find_map(|(what, limit)| {
            let (limit, rounding) = limit?;
            clearly_less(side * sense * value, side * limit - rounding - known.measured.rounding)
                .then_some((what, sense * limit))
        })
    }

    /// Every run that contradicts another or a published value, and how.
    pub(crate) fn contradictions(&self) -> Vec<(RunId, String)> {
        self.tasks.iter().filter_map(|&run| Some((run, self.explain_contradiction(run)?))).collect()
    }

    pub(crate) fn explain_contradiction(&self, run: RunId) -> Option<String> {
        let explain = |measure| self.explain_value(run, measure, measure, measure.name());
        self.explain_claim(run).or_else(|| explain(Measure::Objective)).or_else(|| explain(Measure::Bound))
    }

    /// Whether the run may be wrong in what makes it solved: its proof, or a solution that nobody has checked.
    pub(crate) fn has_doubtful_claim(&self, id: RunId) -> bool {
        let run = &self.runs[id];
        let has_doubtful_solution = || {
            self.known_of(id).measured.is_called_infeasible
                || self.explain_value(id, Measure::Objective, Measure::Objective, "").is_some()
        };
        self.explain_claim(id).is_some() || (!run.checked && run.has_solution() && has_doubtful_solution())
    }

    /// Why the run's status cannot be right.
    fn explain_claim(&self, run: RunId) -> Option<String> {
        let known = self.known_of(run);
        match self.runs[run].status? {
            Status::Infeasible => {
                let best = known.measured.found().or(known.published_best.map(|best| best.value));
                let best = best
                    .map(|best| format!("there is a solution of {}", shown(best * self.runs.instance(run).sense())));
                let by_whom = || Some(format!("{} has found a solution", self.setting_label(known.measured.solution?)));
                Some(format!("called infeasible, but {}", best.or_else(by_whom)?))
            }
            _ if known.published_infeasible && self.runs[run].has_solution() => {
                Some("it has a solution, but the instance is published as infeasible".into())
            }
            // To call an objective optimal is to call it a bound.
            Status::Optimal => {
                self.explain_value(run, Measure::Objective, Measure::Bound, "called optimal, but objective")
            }
            _ => None,
        }
    }

    fn explain_value(&self, run: RunId, measure: Measure, taken_as: Measure, subject: &str) -> Option<String> {
        let value = self.runs[run].measure(measure)?;
        let (what, limit) = self.contradicted_by(run, taken_as, value)?;
        let side = if value < limit { "below" } else { "above" };
        Some(format!("{subject} {} is {side} {what} {}", shown(value), shown(limit)))
    }

    /// A notice of the instances on which a run has beaten a best-known value that is not called optimal.
    pub(super) fn improvements(&self) -> Option<String> {
        let improves = |run: &RunId| {
            let known = self.known_of(*run);
            let pair = known.measured.found().zip(known.published_best).filter(|_| known.published_optimum.is_none());
            pair.is_some_and(|(found, best)| clearly_less(found, best.value - best.rounding))
        };
        let improved: Vec<RunId> = self.by_instance(&self.order).map(|runs| runs[0]).filter(improves).collect();
        let example = self.instance_label(*improved.first()?);
        Some(format!(
            "Runs beat the published best-known value on {}, such as {example}. Check that both use the same objective and rounding.",
            crate::text::counted(improved.len(), "instance")
        ))
    }
}

fn shown(number: f64) -> Value {
    denoise(number).into()
}
