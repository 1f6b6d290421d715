//! The marks on cells, and the notes that explain them.

use std::collections::HashSet;

use super::columns::ExpandedColumn;
use super::{Cell, Row};
use crate::data::Data;
use crate::marks::{MARKS, Mark, OPTIMAL, UNEVEN_INSTANCES};

impl Cell {
    pub(crate) fn marks(&self) -> impl Iterator<Item = &'static Mark> + use<> {
        self.optimal.then_some(&OPTIMAL).into_iter().chain(self.caveats.marks())
    }

    pub(crate) fn symbols(&self) -> String {
        self.marks().map(|mark| mark.symbol).collect()
    }
}

pub(super) fn legend(rows: &[Row]) -> Vec<String> {
    let used: HashSet<char> =
        rows.iter().flat_map(|row| &row.cells).flat_map(Cell::marks).map(|mark| mark.symbol).collect();
    let used = [&OPTIMAL].into_iter().chain(&MARKS).filter(|mark| used.contains(&mark.symbol));
    used.map(|mark| format!("{} {}", mark.symbol, mark.meaning)).collect()
}

/// What keeps the cells from being compared as they stand, where no mark says so.
pub(super) fn comparability(data: &Data, rows: &[Row], columns: &[ExpandedColumn]) -> Vec<String> {
    let (mut varying, mut same_seed, mut uneven) = (Vec::new(), false, false);
    for ExpandedColumn { scope, .. } in columns.iter().filter(|column| column.leaf.needs_one_setting()) {
        uneven |= scope.lacks_instances.contains(&true);
        let cells = scope.by_row.iter().zip(rows).filter(|(_, row)| !row.is_total);
        for pair in cells.flat_map(|(runs, _)| runs.windows(2)) {
            same_seed |= data.has_equal_keys && data.runs[pair[0]].task_key() == data.runs[pair[1]].task_key();
            if data.setting_of(pair[0]) != data.setting_of(pair[1]) {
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
