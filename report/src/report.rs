use std::cell::LazyCell;
use std::path::Path;

use espalier_types::text::one_line;

use crate::data::Data;
use crate::output::{OutputFolder, make_distinct};
use crate::page::Page;
use crate::plot::{self, Plot};
use crate::render::write_runs_csv;
use crate::{Archive, Layout, Runs, Table, WriteError, table};

/// How many contradictions the terminal lists.
const CONTRADICTIONS_SHOWN: usize = 10;

/// What the page says about the campaign as a whole.
#[derive(Clone, Debug, Default)]
pub struct CampaignInfo {
    pub name: String,
    /// The text of the experiment file.
    pub experiment: String,
    /// Pairs of a label and a text.
    pub provenance: Vec<(String, String)>,
    /// Makes the page refresh itself.
    pub running: bool,
    /// Ready-made tables. They come first, and take the place of the default tables and plots.
    pub tables: Vec<Table>,
}

/// All that a report is made from.
pub struct Report<'a> {
    pub layout: &'a Layout,
    pub runs: &'a Runs,
    pub campaign: &'a CampaignInfo,
    pub archive: &'a dyn Archive,
    /// Whether the text for the terminal may hold the escape sequences for bold.
    pub bold: bool,
}

impl Report<'_> {
    /// Writes `runs.csv`, `tables/`, `plots/` and `report.html` into `folder`, and returns the text for the terminal.
    /// The same input gives the same bytes. Each file is replaced atomically, and files of an earlier report that
    /// this one lacks are removed.
    pub fn write(&self, folder: &Path) -> Result<String, WriteError> {
        let mut notices = Vec::new();
        let data = Data::new(self.runs, &self.layout.references, &mut notices);
        let mut folder = OutputFolder::new(folder);
        folder.write("runs.csv", |out| write_runs_csv(&data, out))?;

        let (tables, plots) = self.tables_and_plots(&data, &mut notices);
        for table in &tables {
            for (extension, text) in table.files() {
                folder.write(&format!("tables/{}.{extension}", table.name), |out| out.write_all(text.as_bytes()))?;
            }
        }
        for plot in &plots {
            folder.write(&format!("plots/{}.svg", plot.name), |out| out.write_all(plot.svg.as_bytes()))?;
        }
        let contradictions = data.contradictions();
        let page = Page {
            campaign: self.campaign,
            data: &data,
            archive: self.archive,
            tables: &tables,
            plots: &plots,
            notices: &notices,
            contradictions: &contradictions,
        };
        folder.write("report.html", |out| page.write(out))?;
        folder.remove_stale()?;

        notices.extend(
            contradictions
                .iter()
                .take(CONTRADICTIONS_SHOWN)
                .map(|(run, contradiction)| format!("{}: {contradiction}.", data.describe(*run))),
        );
        if contradictions.len() > CONTRADICTIONS_SHOWN {
            notices
                .push(format!("{} more contradictions: see report.html.", contradictions.len() - CONTRADICTIONS_SHOWN));
        }
        let mut parts: Vec<String> = tables.iter().map(|table| table.to_terminal(self.bold)).collect();
        if !notices.is_empty() {
            parts.push(notices.iter().map(|notice| format!("note: {}\n", one_line(notice))).collect());
        }
        Ok(parts.join("\n"))
    }

    fn tables_and_plots(&self, data: &Data, notices: &mut Vec<String>) -> (Vec<Table>, Vec<Plot>) {
        let (declared, mut tables) = (self.layout, self.campaign.tables.clone());
        let defaults =
            LazyCell::new(|| if self.campaign.tables.is_empty() { Layout::defaults(data) } else { Layout::default() });
        let specs = if declared.tables.is_empty() { &defaults.tables } else { &declared.tables };
        tables.extend(specs.iter().flat_map(|spec| table::build(spec, data, notices)));
        make_distinct(tables.iter_mut().map(|table| &mut table.name));

        // A default plot that cannot be drawn is left out without a notice.
        let (specs, notices) =
            if declared.plots.is_empty() { (&defaults.plots, &mut Vec::new()) } else { (&declared.plots, notices) };
        let mut plots: Vec<_> = specs.iter().flat_map(|spec| plot::build(spec, data, self.archive, notices)).collect();
        make_distinct(plots.iter_mut().map(|plot| &mut plot.name));
        (tables, plots)
    }
}
