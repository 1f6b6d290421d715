//! Parameter tuning, as a sequence of ordinary plans.
//!
//! Every choice follows from the seed and the stored results. A tuning that is resumed therefore
//! retraces its steps through the log, and runs nothing twice.

mod genetic;

use std::collections::BTreeMap;

use crate::Error;
pub use crate::experiment::tuning::{Settings, TARGETS, TunedParameter};
use crate::plan::{Axis, Grid, Plan, Scope, SolverEntry, Values};
pub use crate::store::manifest::{Adopted, Finalist, TuningResult};
use crate::store::{Record, Results};
use genetic::{Chromosome, Population};

#[deprecated = "use `TuningResult`"]
pub type Findings = TuningResult;

/// Smaller is better: first the runs that gave no value, then the mean of the others.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Fitness(usize, f64);

pub enum Step {
    /// Run this plan, and then ask again.
    Run {
        plan: Plan,
        description: String,
    },
    Finished {
        plan: Plan,
        findings: TuningResult,
    },
}

pub struct Tuner<'a> {
    settings: &'a Settings,
    population: Population,
    generation: usize,
    /// Every setting that has been tried, in the order of its first appearance.
    candidates: Vec<Chromosome>,
    fitness: Vec<Fitness>,
    final_plan: Option<Plan>,
}

impl<'a> Tuner<'a> {
    pub fn new(settings: &'a Settings) -> Self {
        let choices = settings.parameters.iter().map(|parameter| parameter.axis.values.count() as usize).collect();
        let population = Population::random(choices, settings.population, settings.seed);
        Self { settings, population, generation: 0, candidates: Vec::new(), fitness: Vec::new(), final_plan: None }
    }

    /// `results` must hold those of the last step's plan.
    pub fn step(&mut self, results: &Results) -> Result<Step, Error> {
        if let Some(plan) = self.final_plan.take() {
            return Ok(Step::Finished { findings: self.findings(&plan.grids[1], results)?, plan });
        }
        for index in self.fitness.len()..self.candidates.len() {
            let values =
                self.measure(&self.grid_of(&self.settings.train, &self.candidates[index..=index]), results)?.concat();
            let sign = if self.settings.train.maximise { -1.0 } else { 1.0 };
            let present: Vec<f64> = values.iter().flatten().copied().collect();
            self.fitness.push(Fitness(
                values.len() - present.len(),
                sign * present.iter().sum::<f64>() / present.len().max(1) as f64,
            ));
        }
        if self.generation == self.settings.generations {
            return self.final_step();
        }
        if self.generation > 0 {
            let ranking = self.ranking();
            self.population
                .members
                .sort_by_cached_key(|member| ranking.iter().position(|&index| self.candidates[index] == *member));
            self.population.breed(self.settings.selection);
        }
        self.generation += 1;
        for member in &self.population.members {
            if !self.candidates.contains(member) {
                self.candidates.push(member.clone());
            }
        }
        let description = format!(
            "generation {} of {}: {} settings so far",
            self.generation,
            self.settings.generations,
            self.candidates.len()
        );
        Ok(Step::Run { plan: Plan { grids: vec![self.grid_of(&self.settings.train, &self.candidates)] }, description })
    }

    /// The candidates, best first. Of equals, the earlier one wins.
    fn ranking(&self) -> Vec<usize> {
        let mut ranking: Vec<usize> = (0..self.fitness.len()).collect();
        ranking.sort_by(|&a, &b| self.fitness[a].partial_cmp(&self.fitness[b]).unwrap_or(std::cmp::Ordering::Equal));
        ranking
    }

    fn final_step(&mut self) -> Result<Step, Error> {
        let (ranking, Settings { train, test, target, .. }) = (self.ranking(), self.settings);
        let (best, worst) = (ranking[0], ranking[ranking.len() - 1]);
        if self.fitness[best].0 == (Plan { grids: vec![train.clone()] }).tasks().count() {
            return Err(Error::Experiment(format!("no run has reported `{target}`, so there is nothing to tune by")));
        }
        let labelled = |label: &str, entry: SolverEntry| SolverEntry { label: label.to_owned(), ..entry };
        let candidate = |index: usize| self.entry_of(&test.solvers[0], &self.candidates[index..=index]);
        let solvers = vec![
            labelled("tuned", candidate(best)),
            labelled("untuned", test.solvers[0].clone()),
            labelled("worst", candidate(worst)),
        ];
        let plan = Plan { grids: vec![self.grid_of(train, &self.candidates), Grid { solvers, ..test.clone() }] };
        self.final_plan = Some(plan.clone());
        Ok(Step::Run { plan, description: format!("judging the best setting on the grid `{}`", test.name) })
    }

    fn findings(&self, judged: &Grid, results: &Results) -> Result<TuningResult, Error> {
        let finalist = |entry: &SolverEntry| {
            let by_instance = self.measure(&Grid { solvers: vec![entry.clone()], ..judged.clone() }, results)?;
            let mean =
                |values: Vec<Option<f64>>| Some(values.iter().copied().sum::<Option<f64>>()? / values.len() as f64);
            Ok(Finalist { label: entry.label.clone(), means: by_instance.into_iter().map(mean).collect() })
        };
        let adopted = |(parameter, &gene): (&TunedParameter, &usize)| Adopted {
            name: parameter.axis.key.to_string().trim_start_matches("solver.").to_owned(),
            description: parameter.description.clone(),
            tested: parameter.axis.values.iter().map(|value| value.into_owned()).collect(),
            value: parameter.axis.values.get(gene as u64).into_owned(),
        };
        Ok(TuningResult {
            target: self.settings.target.clone(),
            maximise: judged.maximise,
            candidates: self.candidates.len(),
            parameters: self.settings.parameters.iter().zip(&self.candidates[self.ranking()[0]]).map(adopted).collect(),
            finalists: judged.solvers.iter().map(finalist).collect::<Result<_, Error>>()?,
        })
    }

    fn grid_of(&self, grid: &Grid, candidates: &[Chromosome]) -> Grid {
        Grid { solvers: vec![self.entry_of(&grid.solvers[0], candidates)], ..grid.clone() }
    }

    /// The tuned parameters become zipped axes, with one place for each candidate.
    fn entry_of(&self, entry: &SolverEntry, candidates: &[Chromosome]) -> SolverEntry {
        let tuned = self.settings.parameters.iter().enumerate().map(|(gene, TunedParameter { axis, .. })| {
            let values = candidates.iter().map(|candidate| axis.values.get(candidate[gene] as u64).into_owned());
            Axis { values: Values::List(values.collect()), level: Scope::Run, stride: entry.runs, ..axis.clone() }
        });
        let others =
            entry.axes.iter().filter(|axis| self.settings.parameters.iter().all(|tuned| tuned.axis.key != axis.key));
        SolverEntry {
            axes: tuned.chain(others.cloned()).collect(),
            runs: entry.runs * candidates.len() as u64,
            ..entry.clone()
        }
    }

    /// The target's value in each run, by instance.
    fn measure(&self, grid: &Grid, results: &Results) -> Result<Vec<Vec<Option<f64>>>, Error> {
        let (plan, mut buffer) = (Plan { grids: vec![grid.clone()] }, Vec::new());
        let mut by_case: BTreeMap<u64, Vec<Option<f64>>> = BTreeMap::new();
        for task in plan.tasks() {
            let record = results.locate(task.id()).map(|location| results.record(location, &mut buffer)).transpose()?;
            by_case
                .entry(task.case)
                .or_default()
                .push(record.and_then(|record| target_value(&record, &self.settings.target)));
        }
        Ok(by_case.into_values().collect())
    }
}

fn target_value(record: &Record, target: &str) -> Option<f64> {
    let figures =
        [record.objective, record.bound, record.time_to_best_s, record.wall_s, record.cpu_s, record.max_rss_mb];
    let value = match TARGETS.iter().position(|name| *name == target) {
        Some(index) => figures[index],
        None => record.metrics().iter().find(|(name, _)| *name == target)?.1.as_f64(),
    };
    // A crash is quick and needs little memory, but is no achievement.
    value.filter(|_| !record.status.is_failure() && record.status != espalier_proto::v1::RunStatus::Memout)
}
