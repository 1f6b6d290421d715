//! Tells from the results what kind of study a campaign is.

use std::collections::HashMap;

use super::literal;
use crate::Status;
use crate::data::Data;
use crate::runs::{Measure, RunId};

/// More settings than this do not fit side by side.
pub(super) const SETTINGS_SIDE_BY_SIDE: usize = 6;
/// More settings than this are not compared in pairs.
pub(super) const SETTINGS_IN_PAIRS: usize = 16;
/// A larger campaign gets only the tables and plots that take one pass over its runs, and none that reads every trace.
const RUNS_OF_A_FULL_REPORT: usize = 100_000;

pub(super) const SOLVED: &str = "sum(mean(run.solved))";
pub(super) const PAR2: &str = "par(wall_s, 2)";
pub(super) const PRIMAL_GAP: &str = "primal_gap(objective, run.best_known)";
/// Negated, the best bound is the best objective.
pub(super) const BOUND_GAP: &str = "primal_gap(-bound, -run.best_bound)";
pub(super) const GEOMETRIC_MEAN: &str = "geomean(mean(par(wall_s, 1)))";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum StudyKind {
    /// Most solvers prove their answers, or decide.
    Exact,
    /// Solvers find solutions.
    Heuristic,
    /// Solvers only compute bounds.
    Bounds,
    /// Commands only run.
    Timing,
}

/// The runs of one problem.
pub(super) struct Study {
    pub problem: String,
    pub kind: StudyKind,
    pub runs: Vec<RunId>,
    /// The labels, in grid order.
    pub settings: Vec<String>,
    pub instances: usize,
    pub any_solved: bool,
    pub has_objectives: bool,
    /// Whether every run has a time limit.
    pub has_limits: bool,
    /// Whether some setting finds solutions, but never proves or bounds.
    pub has_heuristics: bool,
}

/// What the campaign has, and so what is worth showing.
pub(super) struct Contents {
    pub studies: Vec<Study>,
    pub varying_parameters: Vec<String>,
    pub has_labels: bool,
    pub instances: usize,
    pub settings: usize,
    pub several_seeds: bool,
    pub objectives: bool,
    pub bounds: bool,
    pub statuses: Vec<Status>,
    pub is_large: bool,
}

impl Contents {
    pub(super) fn of(data: &Data) -> Self {
        let runs = data.runs;
        let any_has = |measure| runs.ids().any(|run| runs[run].measure(measure).is_some());
        let varies = |name: &str| data.varying_parameters.values().any(|names| names.contains(&name));
        let varying = runs.parameter_names().filter(|name| varies(name) && !name.contains(['`', '\0']));
        let mut occurs = [false; Status::ALL.len()];
        runs.ids().filter_map(|run| runs[run].status).for_each(|status| occurs[status as usize] = true);
        let mut by_problem: Vec<(&str, Vec<RunId>)> = Vec::new();
        for seeds in data.by_instance(&data.order) {
            let problem = &*runs.instance(seeds[0]).problem;
            match by_problem.iter_mut().find(|(known, _)| *known == problem) {
                Some((_, runs)) => runs.extend(seeds),
                None => by_problem.push((problem, seeds.to_vec())),
            }
        }
        Self {
            studies: by_problem.into_iter().map(|(problem, runs)| Study::of(data, problem, runs)).collect(),
            varying_parameters: varying.map(|name| name.to_string()).collect(),
            has_labels: runs.instances.iter().any(|instance| !instance.label.is_empty()),
            instances: runs.instances.len(),
            settings: data.setting_labels.iter().collect::<std::collections::HashSet<_>>().len(),
            several_seeds: data.by_instance_and_setting(&data.order).any(|seeds| seeds.len() > 1),
            objectives: any_has(Measure::Objective),
            bounds: any_has(Measure::Bound),
            statuses: Status::ALL.into_iter().filter(|&status| occurs[status as usize]).collect(),
            is_large: data.order.len() > RUNS_OF_A_FULL_REPORT,
        }
    }

    /// The condition that chooses these studies: none if there are no such studies, and empty if they are all.
    pub(super) fn condition(&self, wanted: impl Fn(&Study) -> bool) -> Option<String> {
        let problems: Vec<String> =
            self.studies.iter().filter(|study| wanted(study)).map(|study| literal(&study.problem)).collect();
        match problems.len() {
            0 => None,
            count if count == self.studies.len() => Some(String::new()),
            _ => Some(format!("concat(problem) in [{}]", problems.join(", "))),
        }
    }

    /// The start of a declaration for one study alone.
    pub(super) fn header(&self, what: &str, name: &str, study: &Study) -> String {
        let header = format!("[[{what}]]\nname = '{name}'\n");
        if self.studies.len() == 1 {
            return header;
        }
        let suffix = Some(crate::output::slug(&study.problem)).filter(|slug| !slug.is_empty() && slug.len() < 60);
        let position = self.studies.iter().position(|other| other.problem == study.problem).unwrap_or(0);
        let is_distinct = |slug: &String| {
            self.studies
                .iter()
                .filter(|other| crate::output::slug(&other.problem).to_lowercase() == slug.to_lowercase())
                .count()
                == 1
                && slug.starts_with(char::is_alphabetic)
        };
        let suffix = suffix.filter(is_distinct).unwrap_or((position + 1).to_string());
        let condition = super::quoted(&format!("concat(problem) == {}", literal(&study.problem)));
        format!("[[{what}]]\nname = '{name}-{suffix}'\nwhere = {condition}\n")
    }
}

impl Study {
    fn of(data: &Data, problem: &str, runs: Vec<RunId>) -> Self {
        // For each setting: its first run, whether it proves or bounds, and whether it has objectives.
        let mut settings: HashMap<&str, (RunId, bool, bool)> = HashMap::new();
        let (mut has_bounds, mut any_solved, mut has_answers) = (false, false, false);
        for seeds in data.by_instance_and_setting(&runs) {
            let (first, proves, finds) =
                settings.entry(data.setting_label(seeds[0])).or_insert((seeds[0], false, false));
            for &id in seeds {
                let (run, solved) = (&data.runs[id], data.verdict(id).solved);
                let has_bound = run.measure(Measure::Bound).is_some();
                (*first, *proves, *finds) =
                    (id.min(*first), *proves || solved || has_bound, *finds || run.has_objective());
                (has_bounds, any_solved) = (has_bounds || has_bound, any_solved || solved);
                has_answers |= run.has_solution() || run.status == Some(Status::Infeasible);
            }
        }
        let provers = settings.values().filter(|(_, proves, _)| *proves).count();
        let heuristics = settings.values().filter(|(_, proves, finds)| *finds && !proves).count();
        let has_objectives = settings.values().any(|(_, _, finds)| *finds);
        // A heuristic may find an instance infeasible, which does not make it an exact solver.
        let proves_optima = runs.iter().any(|&run| data.verdict(run).solved && data.runs[run].has_objective());
        let kind = match () {
            _ if has_objectives && (!(proves_optima || has_bounds && any_solved) || heuristics >= provers) => {
                StudyKind::Heuristic
            }
            _ if has_answers => StudyKind::Exact,
            _ if has_bounds => StudyKind::Bounds,
            _ if runs.iter().any(|&run| data.runs.context(run).expects_answer) => StudyKind::Exact,
            _ => StudyKind::Timing,
        };
        let mut settings: Vec<_> = settings.into_iter().collect();
        settings.sort_by_key(|(_, (first, ..))| *first);
        Self {
            problem: problem.to_owned(),
            kind,
            settings: settings.into_iter().map(|(label, _)| label.to_owned()).collect(),
            instances: data.by_instance(&runs).count(),
            any_solved,
            has_objectives,
            has_limits: runs.iter().all(|&run| data.runs.time_limit(run, Measure::Wall).is_some()),
            has_heuristics: heuristics > 0,
            runs,
        }
    }

    pub(super) fn ranks_by_time(&self) -> bool {
        matches!(self.kind, StudyKind::Exact | StudyKind::Timing)
    }

    pub(super) fn compares(&self) -> bool {
        self.settings.len() > 1 && self.instances > 1
    }

    /// The keys of a test that suits the study.
    pub(super) fn criterion(&self) -> &'static str {
        match self.kind {
            StudyKind::Exact | StudyKind::Timing => {
                "value = 'wall_s'\nsolved = 'run.solved'\ndifferences = 'relative'\n"
            }
            StudyKind::Heuristic => "value = 'objective'\ndifferences = 'relative'\n",
            StudyKind::Bounds => "value = 'bound'\ndifferences = 'relative'\n",
        }
    }

    /// A caption, which names the problem if there are several.
    pub(super) fn caption(&self, text: &str, contents: &Contents) -> String {
        let names_problem = contents.studies.len() > 1 && !self.problem.is_empty();
        format!(
            "caption = {}\n",
            super::quoted(&if names_problem { format!("{text} ({})", self.problem) } else { text.into() })
        )
    }
}
