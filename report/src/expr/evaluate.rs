//! Computes expressions, and keeps track of what a reader must know about the result.

use std::collections::BTreeSet;

use super::function::equal;
use super::{Aggregate, Column, Expr, Fact, Level, Lookup, Node, Operator, Reads};
use crate::data::Data;
use crate::runs::{Measure, RunId};
use crate::{Value, stats};

pub(crate) struct Evaluator<'a> {
    pub data: &'a Data<'a>,
    /// Gathers until the caller takes it.
    pub caveats: Caveats,
    /// The CPU models of the runs whose times were read.
    pub cpu_models: BTreeSet<u32>,
    /// The references whose values were read.
    pub references: BTreeSet<usize>,
    /// Metrics that were asked for and that no run has.
    pub absent_metrics: BTreeSet<String>,
}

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
    pub fn and(self, other: Self) -> Self {
        Self {
            unfinished: self.unfinished || other.unfinished,
            partial: self.partial || other.partial,
            doubtful: self.doubtful || other.doubtful,
            ambiguous: self.ambiguous || other.ambiguous,
            unranked: self.unranked || other.unranked,
        }
    }
}

/// Where an expression is evaluated. Lists of runs are in the order of [`Data::order`], and never empty.
#[derive(Clone, Copy)]
struct At<'a> {
    /// Those of one instance, except for an expression of [`Level::Cell`].
    runs: &'a [RunId],
    run: RunId,
}

impl<'a> At<'a> {
    fn all(runs: &'a [RunId]) -> Self {
        Self { runs, run: runs[0] }
    }
}

impl<'a> Evaluator<'a> {
    pub fn new(data: &'a Data<'a>) -> Self {
        Self {
            data,
            caveats: Caveats::default(),
            cpu_models: BTreeSet::new(),
            references: BTreeSet::new(),
            absent_metrics: BTreeSet::new(),
        }
    }

    /// The value for a cell or, if the runs are those of one instance, for that instance.
    pub fn of_all(&mut self, expr: &Expr, runs: &[RunId]) -> Value {
        if runs.is_empty() { Value::Missing } else { self.evaluate(expr, At::all(runs)) }
    }

    /// Calls `visit` with the value for each run.
    pub fn for_each_run(&mut self, expr: &Expr, runs: &[RunId], mut visit: impl FnMut(RunId, &Value)) {
        let same_for_all_seeds = expr.level != Level::Run || !expr.reads.any_of(Reads::TASK | Reads::RESULT);
        for seeds in self.data.by_instance_and_setting(runs) {
            let mut value = Value::Missing;
            for &run in seeds {
                if run == seeds[0] || !same_for_all_seeds {
                    value = self.evaluate(expr, At { runs: seeds, run });
                }
                visit(run, &value);
            }
        }
    }

    /// The runs that meet a condition, and those that may yet meet it, so that they still mark their cells.
    pub fn filter(&mut self, condition: &Expr, runs: &[RunId]) -> Vec<RunId> {
        if let Node::Binary(Operator::And, left, right) = &condition.node {
            // Taken in turn, a condition on the task rules out runs that one on the result would leave open.
            let runs = self.filter(left, runs);
            return self.filter(right, &runs);
        }
        let (all, caveats) = (self.data.runs, self.caveats);
        let mut kept = Vec::new();
        self.for_each_run(condition, runs, |run, value| {
            let unknown = all[run].status.is_none() || (value.is_missing() && !all[run].is_sound());
            if value.truth() == Some(true) || (unknown && condition.reads.any_of(Reads::RESULT)) {
                kept.push(run);
            }
        });
        self.caveats = caveats;
        kept
    }

    fn evaluate(&mut self, expr: &Expr, at: At) -> Value {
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
            Node::Wilcoxon(a, b) => {
                let (a, b) = (self.per_instance(a, at.runs), self.per_instance(b, at.runs));
                let pairs: Vec<_> = a.iter().zip(&b).filter_map(|(a, b)| a.number().zip(b.number())).collect();
                self.caveats.partial |= pairs.len() < a.len();
                (!pairs.is_empty()).then(|| stats::wilcoxon(&pairs).p_value).into()
            }
            Node::Lookup(lookup) => {
                let runs = self.look_up(lookup, at.run);
                self.of_all(&lookup.value, &runs)
            }
        }
    }

    fn read(&mut self, column: &Column, run: RunId) -> Value {
        let value = self.data.read(column, run);
        if let Some((measure, number)) = column.objective_or_bound().zip(value.number()) {
            self.caveats.doubtful |= self.data.doubt(run, measure, number).is_some();
        }
        match column {
            Column::Published { reference, .. } if !value.is_missing() => {
                self.references.insert(*reference);
            }
            Column::Fact(Fact::Optimum) => self.references.extend(self.data.source_of_optimum(run)),
            Column::Metric(name) if value.is_missing() && self.data.runs.metric_names.position(name).is_none() => {
                self.absent_metrics.insert(name.clone());
            }
            _ => {}
        }
        if column.is_time() && !value.is_missing() {
            self.cpu_models.insert(self.data.runs[run].cpu_model);
        }
        value
    }

    fn over_seeds(&mut self, aggregate: Aggregate, value: &Expr, runs: &[RunId]) -> Value {
        let all = self.data.runs;
        self.caveats.unfinished |= value.reads.any_of(Reads::RESULT) && runs.iter().any(|&run| !all[run].is_sound());
        if let Aggregate::Best | Aggregate::Worst = aggregate {
            let worst = aggregate == Aggregate::Worst;
            let Some(run) = self.data.extreme_run(runs, worst) else {
                self.caveats.unranked |= runs.iter().any(|&run| !self.evaluate(value, At { runs, run }).is_missing());
                return Value::Missing;
            };
            // A run with no solution is worse than any with one, and has no value to show.
            let solved = |run: RunId| all[run].measure(Measure::Objective).is_some();
            self.caveats.partial |= worst && solved(run) && !runs.iter().all(|&run| solved(run));
            return self.evaluate(value, At { runs, run });
        }
        let values: Vec<Value> = runs.iter().map(|&run| self.evaluate(value, At { runs, run })).collect();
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

    /// Of the settings that fit, takes the one that differs least from that of `own`.
    fn look_up(&mut self, lookup: &Lookup, own: RunId) -> Vec<RunId> {
        let data = self.data;
        let fits = |run: &RunId| lookup.changes.iter().all(|(column, value)| equal(&data.read(column, *run), value));
        let mut runs: Vec<RunId> =
            data.runs_of_changed_instance(own, &lookup.changes).iter().copied().filter(fits).collect();
        for filter in &lookup.filters {
            runs = self.filter(filter, &runs);
        }
        let distance = |seeds: &[RunId]| data.setting_distance(own, seeds[0]);
        let least = data.by_instance_and_setting(&runs).map(distance).min();
        let mut closest = data.by_instance_and_setting(&runs).filter(|seeds| Some(distance(seeds)) == least);
        match (closest.next(), closest.next()) {
            (Some(seeds), None) => data.without_repeats(seeds.to_vec()),
            (first, _) => {
                self.caveats.ambiguous |= first.is_some();
                Vec::new()
            }
        }
    }
}
