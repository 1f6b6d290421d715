//! Sets the best values in bold.

use super::columns::ExpandedColumn;
use super::{Cell, Row};
use crate::data::Data;
use crate::value::close;

pub(super) fn embolden(data: &Data, rows: &mut [Row], keys: usize, columns: &[ExpandedColumn]) {
    for (position, column) in columns.iter().enumerate() {
        match column.leaf.bold {
            Some(bold) if bold.down_the_column => down_the_column(rows, keys + position, column, bold.largest),
            Some(bold) => along_the_rows(data, rows, keys, columns, position, bold.largest),
            None => {}
        }
    }
}

fn down_the_column(rows: &mut [Row], position: usize, column: &ExpandedColumn, largest: bool) {
    let mut rows: Vec<_> = rows.iter_mut().zip(&column.scope.lacks_instances).collect();
    for group in rows.chunk_by_mut(|_, (next, _)| !next.starts_group) {
        for totals in [false, true] {
            let rivals = group.iter_mut().filter(|(row, _)| row.is_total == totals);
            let rivals = rivals.map(|(row, lacks)| (&mut row.cells[position], **lacks && column.reads_results()));
            embolden_best(rivals.collect(), largest);
        }
    }
}

fn along_the_rows(
    data: &Data,
    rows: &mut [Row],
    keys: usize,
    columns: &[ExpandedColumn],
    position: usize,
    largest: bool,
) {
    let column = &columns[position];
    let is_copy = |other: &ExpandedColumn| other.leaf.id == column.leaf.id;
    // Solvers compete only on the same instances, unless the instances are all that the copies differ in.
    let same_instances = |other: &ExpandedColumn| {
        other.scope.choice.instance_pivots.iter().zip(&column.scope.choice.instance_pivots).all(|(a, b)| a == b)
    };
    let competes = |other: &ExpandedColumn| is_copy(other) || column.leaf.against.contains(&other.leaf.id);
    let alone = columns.iter().filter(|other| competes(other) && same_instances(other)).count() == 1;
    let is_rival = |other: &ExpandedColumn| competes(other) && (alone || same_instances(other));
    if columns[..position].iter().any(|earlier| is_rival(earlier) && is_copy(earlier)) {
        return;
    }
    let rivals = || columns.iter().filter(|other| is_rival(other));
    for (line, row) in rows.iter_mut().enumerate() {
        let runs: Vec<_> = rivals().map(|rival| ((), &*rival.scope.by_row[line])).collect();
        let lacking =
            rivals().zip(data.lack_instances(&runs)).map(|(rival, lacks)| lacks && !alone && rival.reads_results());
        let cells = row.cells[keys..].iter_mut().zip(columns).filter(|(_, other)| is_rival(other));
        embolden_best(cells.map(|(cell, _)| cell).zip(lacking).collect(), largest);
    }
}

impl ExpandedColumn<'_> {
    /// A column that reads no results counts runs or instances, so it may be bold on fewer instances.
    fn reads_results(&self) -> bool {
        self.leaf.value.reads_results()
    }
}

/// Each cell comes with whether it lacks an instance of its rivals. Cells that print alike are bold together. If the
/// best one is incomplete, none is bold.
fn embolden_best(cells: Vec<(&mut Cell, bool)>, largest: bool) {
    if cells.len() < 2 {
        return;
    }
    let sign = if largest { -1.0 } else { 1.0 };
    let scored = cells.iter().filter_map(|(cell, _)| Some((sign * cell.value.number()?, cell.text.clone())));
    let Some((best, text)) = scored.min_by(|a, b| a.0.total_cmp(&b.0)) else { return };
    for (cell, _) in cells.into_iter().filter(|(cell, lacks)| cell.caveats.is_complete() && !lacks) {
        cell.bold |= cell.text == text || cell.value.number().is_some_and(|number| close(sign * number, best));
    }
}
