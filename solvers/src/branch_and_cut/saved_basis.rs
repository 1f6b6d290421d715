//! What a node starts from.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::program::{Constraint, Program, Variable};
use crate::lp::{Basis, BasisStatus};
use crate::pricing::Pattern;

/// A basis with the rows and columns that it belongs to. It outlives changes to the program.
pub(super) struct SavedBasis {
    /// Those that are not at their lower bounds.
    columns: Vec<(u32, BasisStatus)>,
    patterns: Vec<(Arc<Pattern>, BasisStatus)>,
    model_rows: Vec<BasisStatus>,
    other_rows: Vec<(Constraint, BasisStatus)>,
    /// For all rows, in a program of patterns.
    centre: Vec<f64>,
}

impl Program<'_> {
    pub(super) fn save_basis(&self) -> SavedBasis {
        let Basis { columns: statuses, mut rows } = self.lp.basis();
        let (mut columns, mut patterns) = (Vec::new(), Vec::new());
        for (variable, status) in self.variables.iter().zip(statuses) {
            match variable {
                Variable::Model(column) if status != BasisStatus::AtLower => columns.push((*column as u32, status)),
                Variable::Pattern(pattern) => patterns.push((Arc::clone(pattern), status)),
                _ => {}
            }
        }
        let others = self.rows[self.model.rows.len()..].iter().map(|row| row.constraint.clone());
        let other_rows = others.zip(rows.split_off(self.model.rows.len())).collect();
        let centre = self.rows.iter().filter(|_| self.has_patterns()).map(|row| row.centre).collect();
        SavedBasis { columns, patterns, model_rows: rows, other_rows, centre }
    }

    /// A column of the model that has left the program comes back only if it `is_wanted`.
    #[expect(clippy::mutable_key_type, reason = "a cut is hashed by its row, which never changes")]
    pub(super) fn restore_basis(&mut self, saved: &SavedBasis, is_wanted: impl Fn(usize) -> bool) {
        let rows: HashMap<_, _> = saved.other_rows.iter().map(|(constraint, status)| (constraint, *status)).collect();
        self.retain_rows(|row| row.constraint.is_lasting() || rows.contains_key(&row.constraint));
        let patterns: HashMap<_, _> = saved.patterns.iter().map(|(pattern, status)| (pattern, *status)).collect();
        if self.has_patterns() {
            self.retain_variables(
                |_, one| !matches!(one, Variable::Pattern(pattern) if !patterns.contains_key(pattern)),
            );
        }
        self.add_rows(saved.other_rows.iter().map(|row| &row.0).filter(|&row| !self.has_row(row)).cloned().collect());
        let present: HashSet<_> = self.patterns().map(|entry| entry.1).collect();
        let missing = saved.patterns.iter().map(|entry| &entry.0).filter(|pattern| !present.contains(pattern));
        self.add_patterns(missing.cloned().collect());
        let columns = saved.columns.iter().map(|entry| entry.0 as usize);
        self.add_columns(&columns.filter(|&column| !self.has_column(column) && is_wanted(column)).collect::<Vec<_>>());

        let mut basis =
            Basis { columns: vec![BasisStatus::AtLower; self.variables.len()], rows: saved.model_rows.clone() };
        let others = &self.rows[self.model.rows.len()..];
        basis.rows.extend(others.iter().map(|row| rows.get(&row.constraint).copied().unwrap_or(BasisStatus::Basic)));
        self.patterns().for_each(|(position, pattern)| basis.columns[position] = patterns[pattern]);
        for &(column, status) in &saved.columns {
            if let Some(slot) = basis.columns.get_mut(self.position[column as usize]) {
                *slot = status;
            }
        }
        if !saved.centre.is_empty() {
            let model_rows = (0..self.model.rows.len()).map(Constraint::Model);
            let constraints = model_rows.chain(saved.other_rows.iter().map(|row| row.0.clone()));
            let centre: HashMap<_, _> = constraints.zip(&saved.centre).collect();
            self.rows.iter_mut().for_each(|row| row.centre = centre.get(&row.constraint).map_or(0.0, |&&own| own));
        }
        self.lp.set_basis(&basis);
        self.lp.prefer_dual();
    }
}
