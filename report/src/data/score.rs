//! Scores runs by an expression, so that those without an answer rank last instead of dropping out.

use std::borrow::Cow;
use std::sync::Arc;

use espalier_types::rules::Score;

use super::evaluate::{Evaluator, Standing};
use crate::Status;
use crate::expr::{Expr, Node, Portfolio, PortfolioKind, Requirement};
use crate::marks::Caveats;
use crate::runs::{Measure, RunId};
use crate::stats::{Differences, compare_scores};
use crate::value::close;

/// How one setting did on one instance.
#[derive(Clone, Copy)]
pub(crate) struct Scored {
    /// `None` if it cannot be ranked: a run has no result yet, or the value does not apply to it.
    pub score: Option<Score>,
    /// Whether it has answers, and yet no value where one was to be expected.
    lacks_value: bool,
    pub caveats: Caveats,
}

impl Scored {
    /// The scores of several settings on one instance, if it tells them apart or shows that they tie.
    pub(crate) fn comparable(all: &[Self]) -> Option<Vec<Score>> {
        let scores: Vec<Score> = all.iter().map(|scored| scored.score).collect::<Option<_>>()?;
        let is_undefined = all.iter().all(|scored| scored.lacks_value)
            && scores.iter().all(|score| score.unanswered == scores[0].unanswered);
        (!is_undefined).then_some(scores)
    }
}

impl Evaluator<'_> {
    /// Those of the runs whose values count.
    pub(crate) fn meeting(&mut self, requirement: &Requirement, runs: &[RunId]) -> Vec<RunId> {
        let (data, caveats) = (self.data, self.caveats);
        let mut kept = Vec::new();
        if let Some(condition) = &requirement.condition {
            self.for_each_run(condition, runs, |run, value| {
                kept.extend((value.as_bool() == Some(true)).then_some(run))
            });
        } else {
            let has_bound = |run: RunId| {
                let is_proof = matches!(data.runs[run].status, Some(Status::Optimal | Status::Infeasible));
                is_proof || data.runs[run].measure(Measure::Bound).is_some()
            };
            kept.extend(runs.iter().copied().filter(|&run| {
                (!requirement.answer || data.verdict(run).answered)
                    && (!requirement.finish || data.has_finished(run))
                    && (!requirement.bound || requirement.answer || has_bound(run))
            }));
            for value in &requirement.values {
                let mut with_value = Vec::new();
                self.for_each_run(value, &kept, |run, value| with_value.extend((!value.is_missing()).then_some(run)));
                kept = with_value;
            }
        }
        self.caveats = caveats;
        kept
    }

    /// The runs whose results give the value: those in its brackets, or else `runs`.
    pub(crate) fn runs_behind<'r>(&mut self, value: &Expr, runs: &'r [RunId]) -> Cow<'r, [RunId]> {
        value.source_lookup().map_or(runs.into(), |lookup| self.look_up(lookup, runs[0]).into())
    }

    /// `value` has one value for each instance, and `runs` are those of one setting on one instance.
    pub(crate) fn score(
        &mut self,
        value: &Expr,
        requirement: &Requirement,
        larger_is_better: bool,
        runs: &[RunId],
    ) -> Scored {
        let (data, earlier) = (self.data, std::mem::take(&mut self.caveats));
        let judged = &*self.runs_behind(value, runs);
        let counted = if value.reads_results() { self.meeting(requirement, judged) } else { judged.to_vec() };
        let number = match &value.node {
            Node::Lookup(lookup) => self.of_all(&lookup.value, &counted),
            _ if value.source_lookup().is_some() => {
                self.of_all(value, if counted.len() == judged.len() { runs } else { &[] })
            }
            _ => self.of_all(value, &counted),
        };
        if requirement.finish || requirement.condition.is_some() {
            counted.iter().for_each(|&run| self.note_claim(run));
        }
        let found = std::mem::replace(&mut self.caveats, earlier);
        let number = number.number().filter(|_| !found.partial);
        let is_pending = value.reads_results() && data.any_pending(judged);
        let has_no_value_to_give = counted.iter().all(|&run| data.runs[run].status == Some(Status::Infeasible));
        let lacks_value = number.is_none() && !found.unbounded && !has_no_value_to_give;
        let score = Score {
            unanswered: (judged.len() - counted.len()) as f64 / judged.len() as f64,
            value: number.map(|number| if larger_is_better { -number } else { number }),
        };
        let can_rank = !(judged.is_empty() || is_pending || (lacks_value && !requirement.is_quality));
        let Caveats { doubtful, ambiguous, unranked, unchecked, disturbed, .. } = found;
        let caveats = Caveats {
            unfinished: is_pending,
            doubtful,
            ambiguous,
            unranked,
            unchecked,
            disturbed,
            ..Caveats::default()
        };
        Scored { score: can_rank.then_some(score), lacks_value, caveats }
    }

    /// The p-value of the function `wilcoxon`.
    pub(super) fn wilcoxon(&mut self, a: &Expr, b: &Expr, runs: &[RunId]) -> Option<f64> {
        let (data, sides) = (self.data, [a, b].map(|side| (side, Requirement::of(side, None))));
        let mut pairs = Vec::new();
        for runs in data.by_instance(runs) {
            let larger_is_better =
                [a, b].iter().any(|side| side.is_larger_better(data.runs.instance(runs[0]).maximise));
            let scored =
                sides.each_ref().map(|(side, requirement)| self.score(side, requirement, larger_is_better, runs));
            let scores = Scored::comparable(&scored);
            self.caveats = self.caveats.and(scored[0].caveats).and(scored[1].caveats);
            self.caveats.partial |= scores.is_none();
            pairs.extend(scores.map(|scores| (scores[0], scores[1])));
        }
        (!pairs.is_empty()).then(|| compare_scores(&pairs, Differences::Absolute).wilcoxon.p_value)
    }

    pub(super) fn portfolio(&mut self, portfolio: &Arc<Portfolio>, run: RunId) -> Option<f64> {
        let (own, key) = (&self.data.runs[run], Arc::as_ptr(portfolio));
        let larger_is_better = portfolio.value.is_larger_better(self.data.runs.instance(run).maximise);
        let cached = self.standings.get(&key).and_then(|(_, standings)| standings.get(&own.instance)).copied();
        let standing = cached.unwrap_or_else(|| {
            let standing = self.standing(portfolio, larger_is_better, run);
            let (_, standings) = self.standings.entry(key).or_insert_with(|| (portfolio.clone(), Default::default()));
            standings.insert(own.instance, standing);
            standing
        });
        self.caveats = self.caveats.and(standing.caveats);
        let mut value = |score: Score| {
            self.caveats.partial |= score.unanswered > 0.0;
            score.value
        };
        let ((best_setting, best), sign) = (standing.best?, if larger_is_better { -1.0 } else { 1.0 });
        match portfolio.kind {
            PortfolioKind::Best => Some(sign * value(best)?),
            PortfolioKind::Worst => Some(sign * value(standing.worst?)?),
            PortfolioKind::Contribution if best_setting != own.setting => Some(0.0),
            PortfolioKind::Contribution => {
                let (second, best) = (value(standing.second?)?, value(best)?);
                Some(if close(second, best) { 0.0 } else { second - best })
            }
        }
    }

    fn standing(&mut self, portfolio: &Portfolio, larger_is_better: bool, run: RunId) -> Standing {
        let (data, requirement) = (self.data, Requirement::of(&portfolio.value, None));
        let runs = self.meeting_all(portfolio.filters.iter().collect(), data.runs_of_changed_instance(run, &[]));
        let (mut scores, mut caveats) = (Vec::new(), Caveats::default());
        for seeds in data.by_instance_and_setting(&data.without_repeats(runs)) {
            let scored = self.score(&portfolio.value, &requirement, larger_is_better, seeds);
            caveats = caveats.and(scored.caveats);
            scores.extend(scored.score.map(|score| (data.runs[seeds[0]].setting, score)));
        }
        scores.sort_by(|a, b| a.1.rank(&b.1));
        let score = |entry: Option<&(u32, Score)>| entry.map(|(_, score)| *score);
        Standing { best: scores.first().copied(), second: score(scores.get(1)), worst: score(scores.last()), caveats }
    }
}
