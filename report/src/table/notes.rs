//! The marks on cells, and the notes that explain them.

use super::columns::Placed;
use super::{Cell, Row};
use crate::data::Data;
use crate::expr::{Caveats, Evaluator};

pub(crate) const UNEVEN_INSTANCES: &str = "The solvers do not all cover the same instances.";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mark {
    Optimal,
    Unfinished,
    Partial,
    Doubtful,
    Ambiguous,
    Unranked,
}

impl Mark {
    const ALL: [Self; 6] =
        [Self::Optimal, Self::Unfinished, Self::Partial, Self::Doubtful, Self::Ambiguous, Self::Unranked];

    pub fn of(caveats: Caveats) -> impl Iterator<Item = Self> {
        let Caveats { unfinished, partial, doubtful, ambiguous, unranked } = caveats;
        let present = [false, unfinished, partial && !unfinished, doubtful, ambiguous, unranked];
        Self::ALL.into_iter().zip(present).filter_map(|(mark, present)| present.then_some(mark))
    }

    pub fn symbol(self) -> char {
        ['*', '†', '‡', '!', '?', '§'][self as usize]
    }

    /// For CSV.
    pub fn word(self) -> &'static str {
        ["optimal", "unfinished", "partial", "doubtful", "ambiguous", "unranked"][self as usize]
    }

    pub fn meaning(self) -> &'static str {
        match self {
            Self::Optimal => "Proven optimal.",
            Self::Unfinished => "Incomplete: some runs failed or have no result yet.",
            Self::Partial => "Partial: some runs or instances have no such value.",
            Self::Doubtful => "A result contradicts a proven bound or a published optimum.",
            Self::Ambiguous => "No value: it would mix solvers or their settings.",
            Self::Unranked => "No value: runs without objectives have no best or worst; use min() or max().",
        }
    }
}

impl Cell {
    pub fn marks(&self) -> impl Iterator<Item = Mark> {
        self.optimal.then_some(Mark::Optimal).into_iter().chain(Mark::of(self.caveats))
    }

    pub fn symbols(&self) -> String {
        self.marks().map(Mark::symbol).collect()
    }
}

pub(super) fn legend(rows: &[Row]) -> Vec<String> {
    let mut used = [false; Mark::ALL.len()];
    rows.iter().flat_map(|row| &row.cells).flat_map(Cell::marks).for_each(|mark| used[mark as usize] = true);
    let used = Mark::ALL.into_iter().filter(|mark| used[*mark as usize]);
    used.map(|mark| format!("{} {}", mark.symbol(), mark.meaning())).collect()
}

/// Where the values that an evaluator has read come from.
pub(crate) fn source_notes(evaluator: &Evaluator) -> Vec<String> {
    let data = evaluator.data;
    let mut notes = Vec::new();
    let mut sources: Vec<&str> = evaluator.references.iter().map(|&at| data.references[at].source.as_str()).collect();
    sources.dedup();
    if !sources.is_empty() {
        notes.push(format!("Published values: {}.", sources.join("; ").trim_end_matches('.')));
    }
    if evaluator.cpu_models.len() > 1 {
        let name = |&model: &u32| Some(&*data.runs.texts[model]).filter(|name| !name.is_empty()).unwrap_or("unknown");
        let mut models: Vec<&str> = evaluator.cpu_models.iter().map(name).collect();
        models.sort_unstable();
        notes.push(format!("Times come from different CPU models: {}.", models.join("; ")));
    }
    notes.extend(evaluator.absent_metrics.iter().map(|name| format!("No run has reported the metric {name}.")));
    notes
}

/// What keeps the cells from being compared as they stand, where no mark says so.
pub(super) fn comparability(data: &Data, rows: &[Row], columns: &[Placed]) -> Vec<String> {
    let (mut varying, mut same_seed, mut uneven) = (Vec::new(), false, false);
    for Placed { scope, .. } in columns.iter().filter(|column| column.leaf.needs_one_setting()) {
        uneven |= scope.lacks_instances.contains(&true);
        let cells = scope.by_row.iter().zip(rows).filter(|(_, row)| !row.is_total);
        for pair in cells.flat_map(|(runs, _)| runs.windows(2)) {
            same_seed |= data.runs[pair[0]].place() == data.runs[pair[1]].place();
            if data.runs[pair[0]].setting != data.runs[pair[1]].setting {
                for (name, _) in data.setting_differences(pair[0], pair[1]) {
                    if !varying.contains(&name) {
                        varying.push(name);
                    }
                }
            }
        }
    }
    let notes = [
        (!varying.is_empty(), format!("Within a cell, instances were run with different {}.", varying.join(", "))),
        (same_seed, "Within a cell, grids ran the same solver and seed with different commands or limits.".into()),
        (uneven, UNEVEN_INSTANCES.into()),
    ];
    notes.into_iter().filter_map(|(applies, note)| applies.then_some(note)).collect()
}
