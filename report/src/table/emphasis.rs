//! Sets the best values in bold.

use super::columns::Placed;
use super::{Cell, Row};

pub(super) fn embolden(rows: &mut [Row], keys: usize, columns: &[Placed]) {
    for (position, column) in columns.iter().enumerate() {
        let Some(bold) = column.leaf.bold else { continue };
        if bold.down_the_column {
            for group in rows.chunk_by_mut(|_, next| !next.starts_group) {
                for totals in [false, true] {
                    let rivals = group.iter_mut().filter(|row| row.is_total == totals);
                    crown(rivals.map(|row| &mut row.cells[keys + position]).collect(), bold.largest);
                }
            }
            continue;
        }
        let is_copy = |other: &Placed| other.leaf.id == column.leaf.id;
        // Solvers compete only on the same instances, unless the instances are all that the copies differ in.
        let same_instances =
            |other: &Placed| other.scope.instance_pivots.iter().zip(&column.scope.instance_pivots).all(|(a, b)| a == b);
        let competes = |other: &Placed| is_copy(other) || column.leaf.against.contains(&other.leaf.id);
        let alone = columns.iter().filter(|other| competes(other) && same_instances(other)).count() == 1;
        let rivals: Vec<bool> =
            columns.iter().map(|other| competes(other) && (alone || same_instances(other))).collect();
        if columns[..position].iter().zip(&rivals).any(|(earlier, &is_rival)| is_rival && is_copy(earlier)) {
            continue;
        }
        for row in rows.iter_mut() {
            let cells = row.cells[keys..].iter_mut().zip(&rivals).filter(|(_, is_rival)| **is_rival);
            crown(cells.map(|(cell, _)| cell).collect(), bold.largest);
        }
    }
}

/// Cells that print alike win together. If the best covers less than it should, the contest is undecided.
fn crown(cells: Vec<&mut Cell>, largest: bool) {
    if cells.len() < 2 {
        return;
    }
    let sign = if largest { -1.0 } else { 1.0 };
    let scored = cells.iter().filter_map(|cell| Some((sign * cell.value.number()?, cell.text.clone())));
    let Some((best, text)) = scored.min_by(|a, b| a.0.total_cmp(&b.0)) else { return };
    for cell in cells.into_iter().filter(|cell| !cell.caveats.unfinished && !cell.caveats.partial) {
        cell.bold |=
            cell.text == text || cell.value.number().is_some_and(|number| crate::value::close(sign * number, best));
    }
}
