//! Computes expressions, and keeps track of what a reader must know about the result.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use espalier_types::rules::Score;

use super::Data;
use crate::Value;
use crate::expr::{Aggregate, Column, Expr, Level, Lookup, Node, Portfolio, Reads, equal};
use crate::marks::Caveats;
use crate::runs::{Measure, RunId};

pub(crate) struct Evaluator<'a> {
    pub data: &'a Data<'a>,
    /// Accumulates until the caller resets it.
    pub caveats: Caveats,
    /// The CPU models of the runs whose times were read.
    pub cpu_models: BTreeSet<u32>,
    /// The references whose values were read.
    pub references: BTreeSet<usize>,
    /// Metrics that were asked for and that no run has.
    pub absent_metrics: BTreeSet<String>,
    /// By expression and instance. Without it, every setting would score all the others again. Holding the
    /// expression keeps its address from being used again.
    pub(super) standings: HashMap<*const Portfolio, (Arc<Portfolio>, HashMap<u32, Standing>)>,
}

/// How the settings did on one instance.
#[derive(Clone, Copy, Default)]
pub(super) struct Standing {
    /// With its setting.
    pub best: Option<(u32, Score)>,
    pub second: Option<Score>,
    pub worst: Option<Score>,
    pub caveats: Caveats,
}

/// Where an expression is evaluated. Lists of runs are in the order of [`Data::order`], and never empty.
#[derive(Clone, Copy)]
pub(super) struct At<'a> {
    /// Those of one instance, except for an expression of [`Level::Cell`].
    runs: &'a [RunId],
    pub run: RunId,
    /// Present while the runs are visited one by one.
    shared: Option<&'a Shared>,
}

/// The values that all seeds of a setting share, by expression and setting. Without them,
/// `count(objective == best(objective))` would take time quadratic in the seeds.
type Shared = RefCell<HashMap<(*const Expr, u32), Value>>;

impl<'a> At<'a> {
    fn all(runs: &'a [RunId]) -> Self {
        Self { runs, run: runs[0], shared: None }
    }
}

impl<'a> Evaluator<'a> {
    pub(crate) fn new(data: &'a Data<'a>) -> Self {
        Self {
            data,
            caveats: Caveats::default(),
            cpu_models: BTreeSet::new(),
            references: BTreeSet::new(),
            absent_metrics: BTreeSet::new(),
            standings: HashMap::new(),
        }
    }

    /// The value for a cell or, if the runs are those of one instance, for that instance.
    pub(crate) fn of_all(&mut self, expr: &Expr, runs: &[RunId]) -> Value {
        let earlier = std::mem::take(&mut self.caveats.unbounded);
        let value = if runs.is_empty() { Value::Missing } else { self.evaluate(expr, At::all(runs)) };
        // An aggregate that left out an unbounded penalty would reward the failure.
        let value = if self.caveats.unbounded { Value::Missing } else { value };
        self.caveats.unbounded |= earlier;
        value
    }

    /// Calls `visit` with the value for each run.
    pub(crate) fn for_each_run(&mut self, expr: &Expr, runs: &[RunId], mut visit: impl FnMut(RunId, &Value)) {
        let same_for_all_seeds = expr.level != Level::Run || !expr.reads.any_of(Reads::TASK | Reads::RESULT);
        for seeds in self.data.by_instance_and_setting(runs) {
            let (distinct, shared) = (self.data.without_repeats(seeds.to_vec()), Shared::default());
            let mut value = Value::Missing;
            for &run in seeds {
                if run == seeds[0] || !same_for_all_seeds {
                    value = self.evaluate(expr, At { runs: &distinct, run, shared: Some(&shared) });
                }
                visit(run, &value);
            }
        }
    }

    /// The runs that meet a condition, and those that may yet meet it, so that they still mark their cells.
    pub(crate) fn filter(&mut self, condition: &Expr, runs: &[RunId]) -> Vec<RunId> {
        self.meeting_all(condition.conjuncts(), runs)
    }

    /// The conditions are evaluated separately, so that one on the task can exclude a pending run which one on the
    /// result would keep. Each is evaluated on all seeds, so that their order does not affect an aggregate.
    pub(super) fn meeting_all(&mut self, conditions: Vec<&Expr>, runs: &[RunId]) -> Vec<RunId> {
        let (all, caveats) = (self.data.runs, self.caveats);
        let mut kept = vec![true; runs.len()];
        for condition in conditions {
            let mut position = 0;
            self.for_each_run(condition, runs, |run, value| {
                let unknown = all[run].status.is_none() || (value.is_missing() && !all[run].has_valid_result());
                kept[position] &= value.as_bool() == Some(true) || (unknown && condition.reads_results());
                position += 1;
            });
        }
        self.caveats = caveats;
        runs.iter().zip(kept).filter_map(|(&run, kept)| kept.then_some(run)).collect()
    }

    pub(super) fn evaluate(&mut self, expr: &Expr, at: At) -> Value {
        let Some(shared) = at.shared.filter(|_| matches!(expr.node, Node::OverSeeds(..) | Node::Lookup(_))) else {
            return self.compute(expr, at);
        };
        let key = (std::ptr::from_ref(expr), self.data.runs[at.run].setting);
        if let Some(value) = shared.borrow().get(&key) {
            return value.clone();
        }
        let value = self.compute(expr, at);
        shared.borrow_mut().insert(key, value.clone());
        value
    }

    fn compute(&mut self, expr: &Expr, at: At) -> Value {
        match &expr.node {
            Node::Constant(value) => value.clone(),
            Node::Column(column) => self.read(column, at.run),
            Node::Binary(operator, left, right) => {
                operator.apply(&self.evaluate(left, at), &self.evaluate(right, at)).unwrap_or_default()
            }
            Node::Call(function, arguments) => {
                let sense = self.data.runs.instance(at.run).sense();
                function
                    .apply(arguments.len(), sense, |position| self.evaluate(&arguments[position], at))
                    .unwrap_or_default()
            }
            Node::OverSeeds(aggregate, value) => self.over_seeds(*aggregate, value, at.runs),
            Node::OverInstances(aggregate, value) => {
                let values = self.per_instance(value, at.runs);
                self.aggregate(*aggregate, &values)
            }
            Node::Wilcoxon(a, b) => self.wilcoxon(a, b, at.runs).into(),
            Node::OfRun(function, arguments) => self.of_run(*function, arguments, at).into(),
            Node::Portfolio(portfolio) => self.portfolio(portfolio, at.run).into(),
            Node::Lookup(lookup) => {
                let runs = self.look_up(lookup, at.run);
                self.of_all(&lookup.value, &runs)
            }
        }
    }

    fn read(&mut self, column: &Column, run: RunId) -> Value {
        let value = self.data.read(column, run);
        if let Some((measure, number)) = column.objective_or_bound().zip(value.number()) {
            self.caveats.doubtful |= self.data.contradicted_by(run, measure, number).is_some();
        }
        match column {
            Column::Published { reference, .. } if !value.is_missing() => {
                self.references.insert(*reference);
            }
            Column::InstanceValue(known) => self.references.extend(self.data.source_of(*known, run)),
            Column::Measure(Measure::Objective) => self.note_claim(run),
            Column::Solved if self.data.verdict(run).solved => self.note_claim(run),
            Column::Measure(Measure::Wall | Measure::Cpu) if !value.is_missing() => {
                self.caveats.censored |= self.data.time_is_lower_bound(run);
            }
            Column::Metric(name) if value.is_missing() && self.data.runs.metric_names.position(name).is_none() => {
                self.absent_metrics.insert(name.clone());
            }
            _ => {}
        }
        if column.is_time() && !value.is_missing() {
            self.cpu_models.insert(self.data.runs[run].cpu_model);
            self.caveats.disturbed |= self.data.runs[run].disturbed;
        }
        value
    }

    /// Marks a value that rests on the run's solution or proof, if that is unchecked or contradicted.
    pub(crate) fn note_claim(&mut self, run: RunId) {
        self.caveats.unchecked |= self.data.is_unchecked_rival(run);
        self.caveats.doubtful |= self.data.has_doubtful_claim(run);
    }

    fn over_seeds(&mut self, aggregate: Aggregate, value: &Expr, runs: &[RunId]) -> Value {
        let (all, shared) = (self.data.runs, Shared::default());
        let at = |run| At { runs, run, shared: Some(&shared) };
        self.caveats.unfinished |= self.data.is_unfinished(value, runs);
        if let Aggregate::Best | Aggregate::Worst = aggregate {
            let worst = aggregate == Aggregate::Worst;
            let Some(run) = self.data.extreme_run(runs, worst) else {
                self.caveats.unranked |= runs.iter().any(|&run| !self.evaluate(value, at(run)).is_missing());
                return Value::Missing;
            };
            // A run that lacks what the others are ranked by is worse than all of them, and has no value to show.
            let ranked_by = if all[run].has_objective() { Measure::Objective } else { Measure::Bound };
            self.caveats.partial |=
                worst && runs.len() > 1 && runs.iter().any(|&run| all[run].measure(ranked_by).is_none());
            return self.evaluate(value, at(run));
        }
        let values: Vec<Value> = runs.iter().map(|&run| self.evaluate(value, at(run))).collect();
        self.aggregate(aggregate, &values)
    }

    fn per_instance(&mut self, value: &Expr, runs: &[RunId]) -> Vec<Value> {
        self.data.by_instance(runs).map(|runs| self.evaluate(value, At::all(runs))).collect()
    }

    fn aggregate(&mut self, aggregate: Aggregate, values: &[Value]) -> Value {
        let (value, partial) = aggregate.apply(values);
        self.caveats.partial |= partial;
        value
    }

    /// Of the settings that fit, takes the one that differs least from that of `own`. Results play no part in the
    /// choice, and another solver never stands in for one that did not run on the changed instance.
    pub(super) fn look_up(&mut self, lookup: &Lookup, own: RunId) -> Vec<RunId> {
        let data = self.data;
        let keeps_solver =
            lookup.filters.is_empty() && lookup.changes.iter().all(|(column, _)| column.reads() == Reads::INSTANCE);
        let fits = |run: &RunId| {
            lookup.changes.iter().all(|(column, value)| equal(&data.read(column, *run), value))
                && (!keeps_solver || data.runs.setting(*run).solver == data.runs.setting(own).solver)
        };
        let runs: Vec<RunId> =
            data.runs_of_changed_instance(own, &lookup.changes).iter().copied().filter(fits).collect();
        let (on_results, on_tasks) =
            lookup.filters.iter().flat_map(Expr::conjuncts).partition(|condition| condition.reads_results());
        let runs = self.meeting_all(on_tasks, &runs);
        let distance = |seeds: &[RunId]| data.setting_distance(own, seeds[0]);
        let least = data.by_instance_and_setting(&runs).map(distance).min();
        let closest = data.by_instance_and_setting(&runs).filter(|seeds| Some(distance(seeds)) == least);
        let runs = self.meeting_all(on_results, &closest.flatten().copied().collect::<Vec<_>>());
        if data.by_instance_and_setting(&runs).count() > 1 {
            self.caveats.ambiguous = true;
            return Vec::new();
        }
        data.without_repeats(runs)
    }
}
