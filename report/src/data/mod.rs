//! The runs, joined with the published values and arranged for grouping.

mod contradictions;
mod evaluate;
mod join;
mod known;
mod measures;
mod notes;
mod score;
mod settings;
mod verdicts;

use std::cell::OnceCell;
use std::collections::HashMap;
use std::sync::Arc;

pub(crate) use evaluate::Evaluator;
pub(crate) use score::Scored;

use crate::expr::{Column, Expr, Reads};
use crate::runs::{Instance, Measure, Parameters, RunId};
use crate::spec::Reference;
use crate::{Archive, Runs, Status, Value};
use known::KnownValues;
use verdicts::Verdicts;

pub(crate) struct Data<'a> {
    pub runs: &'a Runs,
    pub references: &'a [Reference],
    pub archive: &'a dyn Archive,
    /// All runs, by instance, setting, seed and id. Selections keep this order, so an instance's runs are adjacent.
    pub order: Vec<RunId>,
    /// In grid order, each task once.
    pub tasks: Vec<RunId>,
    /// The instance and the setting of each run. Passes that need no more read a fifteenth of the memory.
    cases: Vec<(u32, u32)>,
    /// Whether any two runs have the same instance, setting and seed.
    pub has_equal_keys: bool,
    /// For each reference, the row of each instance.
    joins: Vec<Vec<Option<u32>>>,
    /// For each instance.
    known: Vec<KnownValues>,
    verdicts: Verdicts,
    /// For each problem.
    pub varying_parameters: HashMap<&'a str, Vec<&'a str>>,
    /// For each setting.
    pub setting_labels: Vec<Arc<str>>,
    statuses: [Value; 8],
    instances_by_coordinates: OnceCell<HashMap<Coordinates, u32>>,
}

type Coordinates = (Arc<str>, Arc<str>, Parameters);

fn coordinates(instance: &Instance) -> Coordinates {
    (instance.problem.clone(), instance.label.clone(), instance.parameters.clone())
}

impl<'a> Data<'a> {
    pub(crate) fn new(
        runs: &'a Runs,
        references: &'a [Reference],
        archive: &'a dyn Archive,
        notices: &mut Vec<String>,
    ) -> Self {
        let mut order: Vec<RunId> = runs.ids().collect();
        order.sort_by(|&a, &b| {
            runs[a].task_key().cmp(&runs[b].task_key()).then_with(|| runs.task_id(a).cmp(runs.task_id(b)))
        });
        let mut data = Self {
            runs,
            references,
            archive,
            cases: runs.ids().map(|run| (runs[run].instance, runs[run].setting)).collect(),
            has_equal_keys: order.windows(2).any(|pair| runs[pair[0]].task_key() == runs[pair[1]].task_key()),
            order,
            verdicts: Verdicts::new(runs),
            tasks: Vec::new(),
            joins: Vec::new(),
            known: vec![KnownValues::default(); runs.instances.len()],
            varying_parameters: settings::varying(
                runs.instances.iter().map(|instance| (&*instance.problem, &instance.parameters)),
                runs.parameter_names(),
            ),
            setting_labels: settings::labels(runs),
            statuses: Status::ALL.map(|status| status.name().into()),
            instances_by_coordinates: OnceCell::new(),
        };
        data.tasks = data.without_repeats(data.order.clone());
        data.tasks.sort_unstable();
        for reference in references {
            data.join(reference, notices);
        }
        data.known = known::gather(&data, notices);
        notices.extend(data.mixed_builds(&data.order));
        notices.extend(data.improvements());
        data
    }

    pub(crate) fn read(&self, column: &Column, id: RunId) -> Value {
        let (runs, run) = (self.runs, &self.runs[id]);
        let text = |text: &Arc<str>| if text.is_empty() { Value::Missing } else { Value::Text(text.clone()) };
        match column {
            Column::Id => runs.task_id(id).into(),
            Column::Grid => text(&runs.texts[run.grid]),
            Column::Problem => text(&runs.instance(id).problem),
            Column::Instance => text(&runs.instance(id).label),
            Column::Parameter(name) => runs.instance(id).parameters.get(name).clone(),
            Column::Solver => text(&runs.setting(id).solver),
            Column::SolverParameter(name) => runs.setting(id).parameters.get(name).clone(),
            Column::Setting => text(&self.setting_labels[run.setting as usize]),
            Column::TimeLimit => runs.setting(id).time_limit.clone(),
            Column::Seed => Value::Number(run.seed as f64),
            Column::Status => run.status.map_or(Value::Missing, |status| self.statuses[status as usize].clone()),
            Column::ExitCode => run.exit_code.map(f64::from).into(),
            Column::Checked => run.status.map(|_| run.checked).into(),
            Column::Solved => run.status.map(|_| self.verdict(id).solved).into(),
            Column::Answered => run.status.map(|_| self.verdict(id).answered).into(),
            Column::Imported => (!runs.context(id).imported_from.is_empty()).into(),
            Column::Measure(measure) => run.measure(*measure).into(),
            Column::Worker => text(&runs.texts[run.worker]),
            Column::CpuModel => text(&runs.texts[run.cpu_model]),
            Column::Metric(name) => {
                let found = runs.metrics(id).find(|(candidate, _)| *runs.metric_names[*candidate] == **name);
                found.filter(|_| run.has_valid_result()).map(|(_, value)| value).unwrap_or_default()
            }
            Column::InstanceValue(known_value) => {
                self.known[run.instance as usize].get(*known_value).map(|x| x * runs.instance(id).sense()).into()
            }
            Column::Published { reference, column } => self.joins[*reference][run.instance as usize]
                .map_or(Value::Missing, |row| self.references[*reference].rows[row as usize][*column].clone()),
        }
    }

    pub(crate) fn instance_of(&self, run: RunId) -> u32 {
        self.cases[run as usize].0
    }

    pub(crate) fn setting_of(&self, run: RunId) -> u32 {
        self.cases[run as usize].1
    }

    pub(crate) fn by_instance<'r>(&self, runs: &'r [RunId]) -> impl Iterator<Item = &'r [RunId]> {
        runs.chunk_by(|&a, &b| self.instance_of(a) == self.instance_of(b))
    }

    pub(crate) fn by_instance_and_setting<'r>(&self, runs: &'r [RunId]) -> impl Iterator<Item = &'r [RunId]> {
        runs.chunk_by(|&a, &b| self.cases[a as usize] == self.cases[b as usize])
    }

    /// A task that several grids share counts once.
    pub(crate) fn without_repeats(&self, mut runs: Vec<RunId>) -> Vec<RunId> {
        let all = self.runs;
        if self.has_equal_keys {
            runs.dedup_by(|a, b| all[*a].task_key() == all[*b].task_key() && all.task_id(*a) == all.task_id(*b));
        }
        runs
    }

    pub(crate) fn all_valid(&self, runs: &[RunId]) -> bool {
        runs.iter().all(|&run| self.runs[run].has_valid_result())
    }

    /// Whether the value lacks some of the runs: those without a result and, unless it charges them, the failed ones.
    pub(crate) fn is_unfinished(&self, value: &Expr, runs: &[RunId]) -> bool {
        match value.reads.any_of(Reads::VALID_RESULT) {
            true => !self.all_valid(runs),
            false => value.reads_results() && self.any_pending(runs),
        }
    }

    pub(crate) fn any_pending(&self, runs: &[RunId]) -> bool {
        runs.iter().any(|&run| self.runs[run].status.is_none())
    }

    /// Among runs of one instance, the one with the best objective, if any has one. An unchecked one does not
    /// compete with checked ones.
    pub(crate) fn best_solution(&self, runs: &[RunId]) -> Option<RunId> {
        let trusted: Vec<RunId> = runs.iter().copied().filter(|&run| !self.is_unchecked_rival(run)).collect();
        self.extreme_run(&trusted, false).filter(|&run| self.runs[run].has_objective())
    }

    /// Among runs of one instance, the one with the best or the worst objective or, failing that, bound.
    pub(crate) fn extreme_run(&self, runs: &[RunId], worst: bool) -> Option<RunId> {
        let sign = self.runs.instance(*runs.first()?).sense() * if worst { -1.0 } else { 1.0 };
        let least = |measure, sign: f64| {
            let scored = runs.iter().filter_map(|&run| Some((sign * self.runs[run].measure(measure)?, run)));
            scored.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, run)| run)
        };
        least(Measure::Objective, sign).or_else(|| least(Measure::Bound, -sign)).or((runs.len() == 1).then(|| runs[0]))
    }

    /// All runs of the instance that differs from that of `run` by `changes`.
    pub(crate) fn runs_of_changed_instance(&self, run: RunId, changes: &[(Column, Value)]) -> &[RunId] {
        let mut instance = Some(self.runs[run].instance);
        if changes.iter().any(|(column, _)| matches!(column, Column::Problem | Column::Instance | Column::Parameter(_)))
        {
            let (mut problem, mut label, mut parameters) = coordinates(self.runs.instance(run));
            for (column, value) in changes {
                match column {
                    Column::Problem => problem = value.to_string().into(),
                    Column::Instance => label = value.to_string().into(),
                    Column::Parameter(name) => parameters.replace(name, value),
                    _ => {}
                }
            }
            let index = || self.runs.instances.iter().map(|instance| coordinates(instance)).zip(0..).collect();
            instance = self.instances_by_coordinates.get_or_init(index).get(&(problem, label, parameters)).copied();
        }
        let Some(instance) = instance else { return &[] };
        let first_of = |instance| self.order.partition_point(|&run| self.runs[run].instance < instance);
        &self.order[first_of(instance)..first_of(instance + 1)]
    }

    /// The instance's label, with those of its parameters that vary among the instances of its problem.
    pub(crate) fn instance_label(&self, run: RunId) -> String {
        let instance = self.runs.instance(run);
        let names = self.varying_parameters[&*instance.problem].iter();
        settings::labelled(&instance.label, names.map(|&name| (name, instance.parameters.get(name))))
    }

    pub(crate) fn setting_label(&self, run: RunId) -> &str {
        &self.setting_labels[self.runs[run].setting as usize]
    }

    pub(crate) fn describe(&self, run: RunId) -> String {
        format!("{} on {}, seed {}", self.setting_label(run), self.instance_label(run), self.runs[run].seed)
    }
}
