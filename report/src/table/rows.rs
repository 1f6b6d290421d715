//! The rows of a table, totals included, and which runs belong to each.

use std::rc::Rc;

use super::{Cell, Row};
use crate::data::Data;
use crate::group::{Group, group};
use crate::runs::RunId;
use crate::spec::GroupKey;

pub(super) struct RowLayout<'a> {
    keys: &'a [GroupKey],
    /// With their keys, and no other cells yet.
    pub rows: Vec<Row>,
    /// For a row of totals, the rows that it sums up.
    pub members: Vec<Vec<usize>>,
    /// For each ordinary row, the rows of totals that include it.
    totals: Vec<Vec<usize>>,
    row_of_run: Vec<u32>,
}

impl<'a> RowLayout<'a> {
    pub(super) fn new(data: &Data, keys: &'a [GroupKey], total: Option<&str>, runs: &[RunId]) -> Self {
        let groups = group(data, keys, runs);
        let mut lines = Self {
            keys,
            rows: Vec::new(),
            members: Vec::new(),
            totals: Vec::new(),
            row_of_run: vec![0; data.order.len()],
        };
        // Rules help only if the first key gathers rows.
        let ruled = keys.len() > 1 && groups.chunk_by(|a, b| a.values[0] == b.values[0]).count() * 2 <= groups.len();
        let mut row_of_group = Vec::new();
        let mut first_of_key = vec![0; keys.len()];
        for (position, group) in groups.iter().enumerate() {
            let shared = |other: Option<&Group>| {
                other.map_or(0, |other| other.values.iter().zip(&group.values).take_while(|(a, b)| a == b).count())
            };
            let repeated = shared(position.checked_sub(1).map(|previous| &groups[previous]));
            first_of_key[repeated..].fill(position);
            row_of_group.push(lines.rows.len());
            for &run in &group.runs {
                lines.row_of_run[run as usize] = lines.rows.len() as u32;
            }
            let starts_group = ruled && repeated == 0 && position > 0;
            lines.push(Row { cells: key_cells(keys, group, repeated), is_total: false, starts_group }, Vec::new());

            for ending in (shared(groups.get(position + 1))..keys.len()).rev() {
                if let Some(label) = &keys[ending].subtotal {
                    let range = first_of_key[ending]..position + 1;
                    lines.push_totals(ending + 1, label, &groups[range.clone()], &row_of_group[range]);
                }
            }
        }
        if let Some(label) = total.filter(|_| !keys.is_empty()) {
            let first = lines.rows.len();
            lines.push_totals(0, label, &groups, &row_of_group);
            lines.rows[first].starts_group = true;
        }
        lines
    }

    fn push(&mut self, row: Row, members: Vec<usize>) {
        for &member in &members {
            self.totals[member].push(self.rows.len());
        }
        self.rows.push(row);
        self.members.push(members);
        self.totals.push(Vec::new());
    }

    /// Sums up over all keys after the first `kept`, except those that name solvers: each solver gets its own row.
    fn push_totals(&mut self, kept: usize, label: &str, groups: &[Group], rows: &[usize]) {
        let keys = self.keys;
        let stays = |key: usize| key < kept || keys[key].is_setting();
        let mut totals: Vec<(&Group, Vec<usize>)> = Vec::new();
        let mut positions = std::collections::HashMap::new();
        for (group, &row) in groups.iter().zip(rows) {
            let identity: Vec<_> = (0..keys.len()).filter(|&key| stays(key)).map(|key| &group.values[key]).collect();
            let position = *positions.entry(identity).or_insert(totals.len());
            if position == totals.len() {
                totals.push((group, Vec::new()));
            }
            totals[position].1.push(row);
        }
        for (group, members) in totals {
            let mut cells = key_cells(keys, group, kept);
            let mut summed: Vec<usize> = (0..keys.len()).filter(|&key| !stays(key)).collect();
            // Within a group, the label goes where there is text already, rather than widen a column of numbers.
            summed.sort_by_key(|&key| kept > 0 && group.values[key].number().is_some());
            let mut summed = summed.into_iter();
            match summed.next() {
                Some(first) => cells[first] = Cell::new(label),
                None => cells[keys.len() - 1] = Cell::new(format!("{label}: {}", cells[keys.len() - 1].text)),
            }
            summed.for_each(|key| cells[key] = Cell::default());
            self.push(Row { cells, is_total: true, starts_group: false }, members);
        }
    }

    /// For each row, whether it lacks an instance of a row that differs from it only in the solver.
    pub(super) fn lack_instances(&self, data: &Data, by_row: &[Rc<[RunId]>]) -> Vec<bool> {
        if !self.keys.iter().any(GroupKey::is_setting) {
            return vec![false; self.rows.len()];
        }
        let peers = self.rows.iter().map(|row| {
            let others = self.keys.iter().zip(&row.cells).filter(|(key, _)| !key.is_setting());
            (row.is_total, others.map(|(_, cell)| &cell.value).collect::<Vec<_>>())
        });
        data.lack_instances(&peers.zip(by_row.iter().map(Rc::as_ref)).collect::<Vec<_>>())
    }

    /// Those of `runs` that belong to each row.
    pub(super) fn distribute(&self, data: &Data, runs: &[RunId]) -> Vec<Rc<[RunId]>> {
        let mut lists = vec![Vec::new(); self.rows.len()];
        for &run in runs {
            let row = self.row_of_run[run as usize] as usize;
            lists[row].push(run);
            for &total in &self.totals[row] {
                lists[total].push(run);
            }
        }
        lists.into_iter().map(|list| data.without_repeats(list).into()).collect()
    }
}

/// The first `repeated` of them are as in the row above.
pub(super) fn key_cells(keys: &[GroupKey], group: &Group, repeated: usize) -> Vec<Cell> {
    let cell = |(position, (key, value)): (usize, (&GroupKey, &crate::Value))| Cell {
        value: value.clone(),
        text: if value.is_missing() { "–".into() } else { key.show(value) },
        repeated: position < repeated,
        ..Cell::default()
    };
    keys.iter().zip(&group.values).enumerate().map(cell).collect()
}
