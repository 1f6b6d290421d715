use std::panic::resume_unwind;
use std::path::Path;

use crate::data::Data;
use crate::defaults::Defaults;
use crate::output::{OutputFolder, make_distinct, write_file};
use crate::page::Page;
use crate::plot::{self, Plot};
use crate::render::{Printout, write_runs_csv, write_runs_json};
use crate::text::counted;
use crate::{Archive, CampaignInfo, Layout, NoArchive, Runs, Table, WriteError, table};

/// How many contradictions the terminal lists.
const CONTRADICTIONS_SHOWN: usize = 10;

/// All that a report is made from.
pub struct Report<'a> {
    pub layout: &'a Layout,
    pub runs: &'a Runs,
    pub campaign: &'a CampaignInfo,
    pub archive: &'a dyn Archive,
    /// Whether the text for the terminal may hold the escape sequences for bold.
    pub bold: bool,
}

/// What a report has found, beside its files.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Written {
    /// The text for the terminal.
    pub terminal: String,
    /// How many results contradict another or a published value.
    pub contradictions: usize,
    printout: Printout,
}

impl Written {
    /// The text for a terminal of so many columns.
    pub fn fitted_to(&self, width: usize) -> String {
        self.printout.text(Some(width))
    }
}

impl Report<'_> {
    /// [`Self::write_files`], with only the text for the terminal.
    pub fn write(&self, folder: &Path) -> Result<String, WriteError> {
        Ok(self.write_files(folder, Vec::new())?.terminal)
    }

    /// The rows of `runs.csv` as JSON Lines, after a line with the type of each column.
    pub fn write_runs_json(&self, out: impl std::io::Write) -> std::io::Result<()> {
        write_runs_json(&Data::new(self.runs, &self.layout.references, self.archive, &mut Vec::new()), out)
    }

    /// Writes `runs.csv`, `tables/`, `plots/` and `report.html` into `folder`. The caller's `notices` are shown before
    /// the report's own. The same input gives the same bytes. Each file is replaced atomically, and files of an earlier
    /// report that this one lacks are removed.
    pub fn write_files(&self, folder: &Path, notices: Vec<String>) -> Result<Written, WriteError> {
        let runs = self.runs;
        // An archive need not be `Sync`, so this thread has data of its own.
        let write_runs = || {
            write_file(folder.join("runs.csv"), |out| {
                write_runs_csv(&Data::new(runs, &[], &NoArchive, &mut Vec::new()), out)
            })
        };
        std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().spawn_scoped(scope, write_runs);
            let written = self.write_analysis(folder, notices);
            thread
                .map_or_else(|_| write_runs(), |thread| thread.join().unwrap_or_else(|panic| resume_unwind(panic)))?;
            written
        })
    }

    /// All but `runs.csv`.
    fn write_analysis(&self, folder: &Path, mut notices: Vec<String>) -> Result<Written, WriteError> {
        let data = Data::new(self.runs, &self.layout.references, self.archive, &mut notices);
        let mut folder = OutputFolder::new(folder);

        let (opening, tables, plots) = self.contents(&data, &mut notices);
        for table in &tables {
            for (extension, text) in table.files() {
                folder.write(&format!("tables/{}.{extension}", table.name), |out| out.write_all(text.as_bytes()))?;
            }
        }
        for plot in &plots {
            for (extension, bytes) in plot.files() {
                folder.write(&format!("plots/{}.{extension}", plot.name), |out| out.write_all(&bytes))?;
            }
        }
        let contradictions = data.contradictions();
        let page = Page {
            campaign: self.campaign,
            data: &data,
            opening: &opening,
            tables: &tables,
            plots: &plots,
            notices: &notices,
            contradictions: &contradictions,
        };
        folder.write("report.html", |out| page.write(out))?;
        folder.remove_stale()?;

        let mut last_lines: Vec<String> = notices.iter().map(|notice| format!("note: {notice}")).collect();
        let shown = contradictions.iter().take(CONTRADICTIONS_SHOWN);
        last_lines.extend(shown.map(|(run, reason)| format!("contradiction: {}: {reason}.", data.describe(*run))));
        if let Some(more @ 1..) = contradictions.len().checked_sub(CONTRADICTIONS_SHOWN) {
            last_lines.push(format!("note: report.html lists {}.", counted(more, "more contradiction")));
        }
        let printout = Printout { opening, tables, last_lines, bold: self.bold };
        Ok(Written { terminal: printout.text(None), contradictions: contradictions.len(), printout })
    }

    /// The opening, the tables and the plots.
    fn contents(&self, data: &Data, notices: &mut Vec<String>) -> (Vec<String>, Vec<Table>, Vec<Plot>) {
        let (declared, mut tables) = (self.layout, self.campaign.tables.clone());
        let needs_defaults = tables.is_empty() && (declared.tables.is_empty() || declared.plots.is_empty());
        let defaults = needs_defaults.then(|| Defaults::new(data));
        let for_tables = defaults.as_ref().filter(|_| declared.tables.is_empty());
        let for_plots = defaults.as_ref().filter(|_| declared.plots.is_empty());
        // A default table or plot that cannot be made is left out without a notice.
        let mut unreported = Vec::new();
        let (specs, sink) =
            for_tables.map_or((&declared.tables, &mut *notices), |defaults| (&defaults.layout.tables, &mut unreported));
        tables.extend(specs.iter().flat_map(|spec| table::build(spec, data, sink)));
        tables.extend((!declared.values.is_empty()).then(|| table::of_values(&declared.values, data, notices)));
        make_distinct(tables.iter_mut().map(|table| &mut table.name));

        let (specs, sink) =
            for_plots.map_or((&declared.plots, notices), |defaults| (&defaults.layout.plots, &mut unreported));
        let mut plots: Vec<_> = specs.iter().flat_map(|spec| plot::build(spec, data, sink)).collect();
        make_distinct(plots.iter_mut().map(|plot| &mut plot.name));
        let notes = tables.iter_mut().map(|table| &mut table.notes).chain(plots.iter_mut().map(|plot| &mut plot.notes));
        notes.for_each(|notes| notes.extend(declared.note.clone()));
        (for_tables.map(|defaults| defaults.opening(data)).unwrap_or_default(), tables, plots)
    }
}
