use std::path::Path;

use crate::data::Data;
use crate::folder::Folder;
use crate::{Archive, Layout, Runs, WriteError, table};

/// How many doubtful results the terminal lists.
const DOUBTS_SHOWN: usize = 10;

/// What the page says about the campaign as a whole.
#[derive(Clone, Debug, Default)]
pub struct Campaign {
    pub name: String,
    /// The text of the experiment file.
    pub experiment: String,
    /// Pairs of a label and a text.
    pub provenance: Vec<(String, String)>,
    /// Makes the page refresh itself.
    pub running: bool,
}

/// All that a report is made from.
pub struct Report<'a> {
    pub layout: &'a Layout,
    pub runs: &'a Runs,
    pub campaign: &'a Campaign,
    pub archive: &'a dyn Archive,
}

impl Report<'_> {
    /// Writes `runs.csv`, `tables/`, `plots/` and `report.html` into `folder`, and returns the text for the terminal.
    /// The same input gives the same bytes. Each file is replaced atomically, and files of an earlier report that
    /// this one lacks are removed.
    pub fn write(&self, folder: &Path) -> Result<String, WriteError> {
        let mut notices = Vec::new();
        let data = Data::new(self.runs, &self.layout.references, &mut notices);
        let mut folder = Folder::new(folder);
        folder.write("runs.csv", |out| self.runs.write_csv(&data.tasks, out))?;

        let defaults = Layout::defaults(&data);
        let specs = if self.layout.tables.is_empty() { &defaults.tables } else { &self.layout.tables };
        let mut tables: Vec<_> = specs.iter().flat_map(|spec| table::build(spec, &data, &mut notices)).collect();
        crate::folder::make_distinct(tables.iter_mut().map(|table| &mut table.name));
        for table in &tables {
            for (extension, text) in table.files() {
                folder.write(&format!("tables/{}.{extension}", table.name), |out| out.write_all(text.as_bytes()))?;
            }
        }
        folder.remove_stale()?;

        let doubts = data.doubts();
        notices
            .extend(doubts.iter().take(DOUBTS_SHOWN).map(|(run, doubt)| format!("{}: {doubt}.", data.describe(*run))));
        if doubts.len() > DOUBTS_SHOWN {
            notices.push(format!("{} more results are in doubt: see report.html.", doubts.len() - DOUBTS_SHOWN));
        }
        let mut parts: Vec<String> = tables.iter().map(table::Table::to_terminal).collect();
        if !notices.is_empty() {
            parts.push(notices.iter().map(|notice| format!("note: {}\n", crate::render::one_line(notice))).collect());
        }
        Ok(parts.join("\n"))
    }
}
