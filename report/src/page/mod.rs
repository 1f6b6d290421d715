//! `report.html`: one page that needs nothing else.

mod details;
mod filters;
mod logs;

use std::collections::BTreeMap;
use std::io::{self, Write};

use minijinja::{Environment, context};
use serde::Serialize;

use crate::data::Data;
use crate::number::Format;
use crate::plot::{Links, Plot};
use crate::runs::{Measure, RunId};
use crate::{CampaignInfo, Status, Table};
use details::Details;

/// A longer table is cut short on the page. Its files have every row.
const MAX_CELLS: usize = 300_000;
const MAX_PROBLEMS_LISTED: usize = 100;
/// About how many places in the plots open runs. Beyond that, neighbouring points share one.
const MAX_TARGETS: usize = 8000;
const MAX_TARGETS_IN_A_PLOT: usize = 1500;

pub(crate) struct Page<'a> {
    pub campaign: &'a CampaignInfo,
    pub data: &'a Data<'a>,
    /// Paragraphs of plain sentences.
    pub opening: &'a [String],
    pub tables: &'a [Table],
    pub plots: &'a [Plot],
    pub notices: &'a [String],
    pub contradictions: &'a [(RunId, String)],
}

/// A line of the page that opens a list of runs.
#[derive(Serialize)]
struct Line {
    status: &'static str,
    count: usize,
    subject: String,
    reason: String,
    runs: usize,
}

impl Page<'_> {
    pub(crate) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut details = Details::new(self.data);
        let (failures, more_failures) = self.failures(&mut details);
        let contradictions = self.contradictions.iter().take(MAX_PROBLEMS_LISTED).map(|(run, contradiction)| {
            context! { subject => self.data.describe(*run), reason => contradiction, runs => details.link(&[*run].into()) }
        });
        let contradictions: Vec<_> = contradictions.collect();
        let tables = self.tables.iter().map(|table| {
            let max_rows = MAX_CELLS / table.headings.len().max(1);
            let html = table.to_html(self.data.runs, max_rows, &mut |runs| details.link(runs));
            let cut = table.rows.len().saturating_sub(max_rows);
            context! { name => table.name, caption => table.caption, notes => table.notes, html, cut }
        });
        let tables: Vec<_> = tables.collect();
        let statuses = self.statuses(&mut details);
        let most = (MAX_TARGETS / self.plots.len().max(1)).min(MAX_TARGETS_IN_A_PLOT);
        let plots = self.plots.iter().map(|plot| {
            let svg = plot.to_html(&mut Links { data: self.data, link: &mut |runs| details.link(runs), most });
            context! { name => plot.name, caption => plot.caption, pgfplots => plot.pgfplots, svg }
        });
        let plots: Vec<_> = plots.collect();
        let CampaignInfo { name, experiment, provenance, running, .. } = self.campaign;
        let page = context! {
            name, experiment, provenance, running, tables, plots, statuses, failures, more_failures, contradictions,
            more_contradictions => self.contradictions.len().saturating_sub(MAX_PROBLEMS_LISTED),
            opening => self.opening,
            notices => self.notices,
            figures => self.figures(),
            details => details.into_json(*running),
            style => include_str!("page.css"),
            codes => crate::render::CODES.map(|(status, code)| (status.name(), code)),
            script => concat!(include_str!("tables.js"), include_str!("runs.js"), include_str!("filters.js"), include_str!("plots.js"), include_str!("page.js")),
        };
        // The template's extension is what turns escaping on.
        let html = Environment::new().render_named_str("page.html", include_str!("page.html"), page);
        out.write_all(html.map_err(io::Error::other)?.as_bytes())
    }

    fn figures(&self) -> Vec<(String, &'static str)> {
        let (runs, tasks) = (self.data.runs, &self.data.tasks);
        let finished = tasks.iter().filter(|&&run| runs[run].status.is_some()).count();
        let cpu_s: f64 = tasks.iter().filter_map(|&run| runs[run].recorded(Measure::Cpu)).sum();
        let (time, unit) = match cpu_s {
            ..120.0 => (cpu_s, "s"),
            ..7200.0 => (cpu_s / 60.0, "min"),
            _ => (cpu_s / 3600.0, "h"),
        };
        let settings: std::collections::HashSet<&str> = self.data.setting_labels.iter().map(|label| &**label).collect();
        vec![
            (format!("{finished} of {}", tasks.len()), "runs finished"),
            (runs.instances.len().to_string(), "instances"),
            (settings.len().to_string(), "solver settings"),
            (format!("{} {unit}", Format::fixed(1).apply(time)), "CPU time"),
        ]
    }

    fn statuses(&self, details: &mut Details) -> Vec<Line> {
        let place = |status: Option<Status>| status.map_or(Status::ALL.len(), |status| status as usize);
        let mut by_status = vec![Vec::new(); Status::ALL.len() + 1];
        self.data.order.iter().for_each(|&run| by_status[place(self.data.runs[run].status)].push(run));
        let line = |status: Option<Status>| {
            let runs = self.data.without_repeats(std::mem::take(&mut by_status[place(status)]));
            let status = status.map_or("pending", Status::name);
            let (subject, reason) = Default::default();
            (!runs.is_empty()).then(|| Line {
                status,
                count: runs.len(),
                subject,
                reason,
                runs: details.link(&runs.into()),
            })
        };
        Status::ALL.into_iter().map(Some).chain([None]).filter_map(line).collect()
    }

    /// The commonest failures, each with all its runs, and how many others there are.
    fn failures(&self, details: &mut Details) -> (Vec<Line>, usize) {
        let runs = self.data.runs;
        let mut kinds: BTreeMap<(&str, &str, &str), Vec<RunId>> = BTreeMap::new();
        for &run in &self.data.tasks {
            if let Some(status) = runs[run].status.filter(|status| status.is_failure()) {
                kinds
                    .entry((self.data.setting_label(run), status.name(), &runs.texts[runs[run].reason]))
                    .or_default()
                    .push(run);
            }
        }
        let mut kinds: Vec<_> = kinds.into_iter().collect();
        kinds.sort_by_key(|(_, runs)| std::cmp::Reverse(runs.len()));
        let more = kinds.iter().skip(MAX_PROBLEMS_LISTED).map(|(_, runs)| runs.len()).sum();
        let lines = kinds.into_iter().take(MAX_PROBLEMS_LISTED).map(|((subject, status, reason), runs)| Line {
            status,
            count: runs.len(),
            subject: subject.into(),
            reason: reason.into(),
            runs: details.link(&runs.into()),
        });
        (lines.collect(), more)
    }
}
