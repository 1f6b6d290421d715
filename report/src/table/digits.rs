//! Formats the numbers of a table, with as many digits as it takes to tell rivals apart.

use std::collections::HashMap;

use super::Row;
use super::columns::ExpandedColumn;
use crate::Value;
use crate::data::Data;
use crate::expr::Requirement;
use crate::number::{Format, extra_digits};
use crate::spec::{GroupKey, Total};

/// A row and a column, which counts from the first after the keys.
type Position = (usize, usize);

pub(super) fn format_numbers(data: &Data, rows: &mut [Row], keys: &[GroupKey], columns: &[ExpandedColumn]) {
    let defaults = default_formats(rows, keys.len(), columns);
    let default = |is_total: bool, column: usize| &defaults[&columns[column].leaf.id][usize::from(is_total)];
    let reads_time: Vec<bool> = columns.iter().map(|column| Requirement::of(&column.leaf.value, None).finish).collect();
    let mut extra: HashMap<Position, usize> = HashMap::new();
    let mut widen = |rivals: &mut dyn Iterator<Item = Position>| {
        let number = |(row, column): Position| {
            // The times of runs that were all stopped differ only by noise.
            let mut runs = columns[column].scope.by_row[row].iter();
            (!reads_time[column] || runs.any(|&run| data.has_finished(run))).then_some(())?;
            let number = rows[row].cells[keys.len() + column].value.number()?;
            Some(((row, column), (default(rows[row].is_total, column), number)))
        };
        let (positions, numbers): (Vec<_>, Vec<_>) = rivals.filter_map(number).unzip();
        let digits = extra_digits(numbers);
        for position in positions.into_iter().filter(|_| digits > 0) {
            extra.entry(position).and_modify(|most| *most = digits.max(*most)).or_insert(digits);
        }
    };
    let unformatted = || (0..columns.len()).filter(|&column| columns[column].leaf.format.is_none());
    let contest_of =
        |column: &usize| columns[*column].leaf.against.first().copied().unwrap_or(columns[*column].leaf.id);
    for rivals in grouped(unformatted(), contest_of) {
        (0..rows.len()).for_each(|row| widen(&mut rivals.iter().map(|&column| (row, column))));
    }
    // Rows compete if they differ only in the solver.
    let other_keys = |row: &usize| {
        let cells = keys.iter().zip(&rows[*row].cells).filter(|(key, _)| !key.is_setting());
        (rows[*row].is_total, cells.map(|(_, cell)| &cell.value).collect::<Vec<_>>())
    };
    let peers = if keys.iter().any(GroupKey::is_setting) { grouped(0..rows.len(), other_keys) } else { Vec::new() };
    for column in unformatted() {
        peers.iter().for_each(|rivals| widen(&mut rivals.iter().map(|&row| (row, column))));
        if columns[column].leaf.bold.is_some_and(|bold| bold.down_the_column) {
            widen(&mut (0..rows.len()).filter(|&row| !rows[row].is_total).map(|row| (row, column)));
        }
    }
    for (line, row) in rows.iter_mut().enumerate() {
        for (column, (cell, ExpandedColumn { leaf, .. })) in row.cells[keys.len()..].iter_mut().zip(columns).enumerate()
        {
            let default = default(row.is_total, column);
            match (&leaf.format, &cell.value) {
                _ if row.is_total && leaf.total == Total::Blank => {}
                (None, Value::Number(number)) => {
                    cell.text = default.apply_widened(*number, extra.get(&(line, column)).copied().unwrap_or(0));
                }
                (format, _) => cell.format(format.as_ref().unwrap_or(default)),
            }
        }
    }
}

/// The groups of two or more items with the same key.
fn grouped<K: std::hash::Hash + Eq>(items: impl Iterator<Item = usize>, key: impl Fn(&usize) -> K) -> Vec<Vec<usize>> {
    let mut groups: HashMap<K, Vec<usize>> = HashMap::new();
    items.for_each(|item| groups.entry(key(&item)).or_default().push(item));
    groups.into_values().filter(|group| group.len() > 1).collect()
}

/// The copies of a column share a format. There is a second one for totals, since an average may have decimals where
/// the rows above have none.
fn default_formats(rows: &[Row], keys: usize, columns: &[ExpandedColumn]) -> HashMap<usize, [Format; 2]> {
    let mut numbers: HashMap<usize, (Vec<f64>, Vec<f64>)> = HashMap::new();
    for row in rows {
        for (cell, column) in row.cells[keys..].iter().zip(columns) {
            let (ordinary, all) = numbers.entry(column.leaf.id).or_default();
            ordinary.extend(cell.value.number().filter(|_| !row.is_total));
            all.extend(cell.value.number());
        }
    }
    numbers
        .into_iter()
        .map(|(id, (ordinary, all))| (id, [Format::automatic(&ordinary), Format::automatic(&all)]))
        .collect()
}
