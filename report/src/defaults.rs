//! The report of an experiment that declares none, in the words that a user would write.

use std::fmt::Write;

use crate::data::Data;
use crate::runs::Measure;
use crate::{Layout, Schema, Spec, Status};

/// More settings than this are summed up by solver.
const SETTINGS_IN_ROWS: usize = 1000;
/// More settings than this do not fit side by side.
const SETTINGS_SIDE_BY_SIDE: usize = 6;
const INSTANCES_IN_ROWS: usize = 2000;

impl Layout {
    pub(crate) fn defaults(data: &Data) -> Self {
        let campaign = Contents::of(data);
        let text = campaign.summary() + &campaign.instances() + &campaign.plots();
        let schema = Schema { parameters: campaign.varying_parameters, ..Schema::default() };
        Spec::parse(&text).and_then(|spec| spec.validate(&schema, Vec::new())).expect("the default report is valid")
    }
}

/// What the campaign has, and so what is worth showing.
struct Contents {
    several_problems: bool,
    varying_parameters: Vec<String>,
    instances: usize,
    settings: usize,
    several_seeds: bool,
    objectives: bool,
    bounds: bool,
    statuses: Vec<Status>,
}

impl Contents {
    fn of(data: &Data) -> Self {
        let runs = data.runs;
        let any_has = |measure| runs.ids().any(|run| runs[run].measure(measure).is_some());
        let varies = |name: &str| data.varying_parameters.values().any(|names| names.contains(&name));
        let varying = runs.parameter_names().filter(|name| varies(name) && !name.contains('`'));
        let labels: std::collections::HashSet<&str> = runs.ids().map(|run| data.setting_label(run)).collect();
        Self {
            several_problems: runs.instances.iter().any(|instance| instance.problem != runs.instances[0].problem),
            varying_parameters: varying.map(|name| name.to_string()).collect(),
            instances: runs.instances.len(),
            settings: labels.len(),
            several_seeds: data.by_instance_and_setting(&data.order).any(|seeds| seeds.len() > 1),
            objectives: any_has(Measure::Objective),
            bounds: any_has(Measure::Bound),
            statuses: Status::ALL.into_iter().filter(|&s| runs.ids().any(|run| runs[run].status == Some(s))).collect(),
        }
    }

    fn problem_key(&self) -> &str {
        if self.several_problems { "'problem', " } else { "" }
    }

    fn summary(&self) -> String {
        let pool = self.settings > SETTINGS_IN_ROWS;
        let key = if pool { "solver" } else { "run.setting" };
        let mut columns = column("instances", "instances()") + &column("runs", "runs()");
        for status in &self.statuses {
            columns += &column(status.name(), &format!("count(status == '{}')", status.name()));
        }
        if self.objectives {
            columns += &column("gap to best found (%)", "gap(objective, run.best_found)");
        }
        columns += &column("time (s)", "wall_s");
        format!(
            "[[table]]\nname = 'summary'\ncaption = 'Runs by status, and means over seeds and instances{}'\npool = {pool}\n\
             rows = [{}{{ label = 'solver', value = '{key}' }}]\ncolumns = [{columns}]\n",
            if pool { ", of all the settings of each solver together" } else { "" },
            self.problem_key(),
        )
    }

    fn plots(&self) -> String {
        let compares = self.settings > 1 && self.instances > 1;
        let any = |status| self.statuses.contains(&status);
        let plots = [
            (self.objectives, "gaps", "box", "Gaps to the best objective found", ""),
            (self.objectives, "convergence", "convergence", "Progress over time", ""),
            (compares && any(Status::Optimal), "solved", "solved", "Instances solved", ""),
            (compares && !self.objectives, "profile", "profile", "Performance profile of running times", ""),
            (
                !self.objectives,
                "times",
                "histogram",
                "Running times",
                "value = { value = 'wall_s', label = 'time (s)' }",
            ),
            (self.objectives, "solutions", "solution", "The best solutions found", "panels = 6"),
        ];
        let split = if self.several_problems { "split = 'problem'" } else { "" };
        let declare = |(_, name, kind, caption, keys)| {
            format!("[[plot]]\nname = '{name}'\nkind = '{kind}'\ncaption = '{caption}'\n{keys}\n{split}\n")
        };
        plots.into_iter().filter(|plot| plot.0).map(declare).collect()
    }

    fn instances(&self) -> String {
        if self.settings > SETTINGS_SIDE_BY_SIDE
            || self.instances > INSTANCES_IN_ROWS
            || !(self.objectives || self.bounds)
        {
            return String::new();
        }
        let mut rows = format!("{}'instance', ", self.problem_key());
        for name in &self.varying_parameters {
            let _ = write!(rows, "{{ label = {}, value = {} }}, ", quoted(name), quoted(&format!("param.`{name}`")));
        }
        let mut columns = String::new();
        if self.objectives {
            let label = if self.several_seeds { "best" } else { "objective" };
            let _ = write!(columns, "{{ label = '{label}', value = 'best(objective)', mark_optimal = true }}, ");
        }
        if self.objectives && self.several_seeds {
            columns += &column("mean", "objective");
        }
        if self.bounds {
            columns += &column("bound", "bound");
        }
        columns += &column("time (s)", "wall_s");
        format!(
            "[[table]]\nname = 'instances'\ncaption = 'Results by instance'\nrows = [{rows}]\n\
             across = 'run.setting'\ncolumns = [{columns}]\n"
        )
    }
}

fn column(label: &str, value: &str) -> String {
    format!("{{ label = {}, value = {} }}, ", quoted(label), quoted(value))
}

fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}
