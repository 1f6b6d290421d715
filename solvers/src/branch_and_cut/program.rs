//! The rows and columns that are in the linear program, and the coefficients between them.

use std::borrow::Cow;
use std::collections::HashSet;
use std::sync::Arc;

use super::bounds::Bounds;
use super::pool::PooledCut;
use super::transposed::Transposed;
use crate::lp::{BasisStatus, Column, Lp, Model, Row};
use crate::pricing::{Pattern, PatternCut};

const ABSENT: usize = usize::MAX;

/// An upper bound that never binds. Without one, a reduced cost just below 0 would leave a solve unconfirmed.
const PATTERN_UPPER: f64 = 2.0;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Constraint {
    /// A row of the model.
    Model(usize),
    Cut(Arc<PooledCut>),
    /// The present bounds of a column of the model, which is a sum of patterns.
    Bounds(usize),
    OnPatterns(Arc<PatternCut>),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Variable {
    /// A column of the model.
    Model(usize),
    Pattern(Arc<Pattern>),
    /// Makes up for what a row lacks, at a penalty. It is that row's `id`.
    Artificial(u64),
}

pub(super) struct ProgramRow {
    pub constraint: Constraint,
    id: u64,
    /// The solves in a row that left it slack.
    pub age: u32,
    /// Its multiplier in the best Lagrangian bound so far: the stability centre of column generation.
    pub centre: f64,
}

/// Its columns are either all of the model, or all patterns and artificials. The model's rows come first.
pub(super) struct Program<'a> {
    pub model: &'a Model,
    pub lp: Lp,
    pub variables: Vec<Variable>,
    pub rows: Vec<ProgramRow>,
    /// The cost of an artificial, in a program of patterns.
    penalty: Option<f64>,
    /// For each column of the model, its place among the variables, or a number beyond them.
    pub position: Vec<usize>,
    constraints: HashSet<Constraint>,
    next_id: u64,
}

impl<'a> Program<'a> {
    /// It has the model's rows and these of its columns.
    pub(super) fn new(model: &'a Model, columns: Vec<usize>, penalty: Option<f64>, is_dense: bool) -> Self {
        let mut program = Self {
            model,
            lp: Lp::without_entries(model, is_dense),
            variables: Vec::new(),
            rows: Vec::new(),
            penalty,
            position: vec![ABSENT; model.columns.len()],
            constraints: HashSet::new(),
            next_id: 0,
        };
        program.add_columns(&columns);
        program.add_rows((0..model.rows.len()).map(Constraint::Model).collect());
        program.lp.prefer_dual();
        program
    }

    pub(super) fn has_column(&self, column: usize) -> bool {
        self.position[column] != ABSENT
    }

    pub(super) fn has_row(&self, constraint: &Constraint) -> bool {
        self.constraints.contains(constraint)
    }

    /// The constraint as a row over the model's columns, where it has a fixed one.
    pub(super) fn row<'b>(&'b self, constraint: &'b Constraint) -> Option<&'b Row> {
        match constraint {
            Constraint::Model(index) => Some(&self.model.rows[*index]),
            Constraint::Cut(cut) => Some(&cut.row),
            Constraint::Bounds(_) | Constraint::OnPatterns(_) => None,
        }
    }

    pub(super) fn patterns(&self) -> impl Iterator<Item = (usize, &Arc<Pattern>)> {
        self.variables.iter().enumerate().filter_map(|(position, variable)| match variable {
            Variable::Pattern(pattern) => Some((position, pattern)),
            _ => None,
        })
    }

    /// A column's bounds, and the patterns that a column fixed to 0 rules out, follow `bounds`.
    pub(super) fn restrict(&mut self, bounds: &Bounds) {
        for (position, variable) in self.variables.iter().enumerate() {
            match variable {
                Variable::Model(column) => self.lp.set_bounds(position, bounds.lower[*column], bounds.upper[*column]),
                Variable::Pattern(pattern) => {
                    let is_usable = pattern.columns().all(|column| bounds.upper[column] > 0.0);
                    self.lp.set_bounds(position, 0.0, if is_usable { PATTERN_UPPER } else { 0.0 });
                }
                Variable::Artificial(_) => {}
            }
        }
        for (index, row) in self.rows.iter().enumerate() {
            if let Constraint::Bounds(column) = row.constraint {
                let lower = if bounds.lower[column] > 0.0 { bounds.lower[column] } else { f64::NEG_INFINITY };
                self.lp.set_row_bounds(index, lower, bounds.upper[column]);
            }
        }
    }

    pub(super) fn has_patterns(&self) -> bool {
        self.penalty.is_some()
    }

    pub(super) fn set_penalty(&mut self, penalty: f64) {
        self.penalty = Some(penalty);
        let artificials = self.variables.iter().enumerate().filter(|entry| matches!(entry.1, Variable::Artificial(_)));
        artificials.for_each(|(position, _)| self.lp.set_cost(position, penalty));
    }

    /// None may be in the program yet.
    pub(super) fn add_rows(&mut self, constraints: Vec<Constraint>) {
        let mut dense = vec![0.0; if self.penalty.is_some() { self.model.columns.len() } else { 0 }];
        let rows: Vec<Row> = constraints.iter().map(|constraint| self.lp_row(constraint, &mut dense)).collect();
        self.lp.add_rows(&rows);
        let mut artificials = Vec::new();
        for (constraint, row) in constraints.into_iter().zip(rows) {
            // With all patterns at 0, the artificials alone are feasible.
            let is_short = row.lower > 0.0 || matches!(constraint, Constraint::Bounds(_));
            if let Some(penalty) = self.penalty.filter(|_| is_short || row.upper < 0.0) {
                let entry = (self.rows.len(), if is_short { 1.0 } else { -1.0 });
                artificials.push((
                    Column::continuous(penalty, 0.0, 1e3 + 2.0 * if is_short { row.lower } else { -row.upper }),
                    [entry],
                ));
                self.variables.push(Variable::Artificial(self.next_id));
            }
            self.constraints.insert(constraint.clone());
            self.rows.push(ProgramRow { constraint, id: self.next_id, age: 0, centre: 0.0 });
            self.next_id += 1;
        }
        if !artificials.is_empty() {
            self.lp.add_columns(artificials);
            self.lp.prefer_dual();
        }
    }

    /// `dense` has a 0 for each column of the model, if there are patterns.
    fn lp_row(&self, constraint: &Constraint, dense: &mut [f64]) -> Row {
        let unit;
        let row = match constraint {
            Constraint::Model(index) => &self.model.rows[*index],
            Constraint::Cut(cut) => &cut.row,
            Constraint::Bounds(column) => {
                unit = Row::at_least([(*column, 1.0)], 0.0);
                &unit
            }
            Constraint::OnPatterns(cut) => {
                let terms = self.patterns().map(|(position, pattern)| (position, cut.coefficient(pattern)));
                return Row::between(cut.range().0, terms, cut.range().1);
            }
        };
        if self.penalty.is_none() {
            let terms = row.terms().iter().map(|&(column, coefficient)| (self.position[column], coefficient));
            return Row::between(row.lower, terms.filter(|term| term.0 != ABSENT), row.upper);
        }
        row.terms().iter().for_each(|&(column, coefficient)| dense[column] = coefficient);
        let sum = |pattern: &Pattern| pattern.columns().map(|column| dense[column]).sum();
        let terms = self.patterns().map(|(position, pattern)| (position, sum(pattern))).filter(is_entry);
        let lp_row = Row::between(row.lower, terms, row.upper);
        row.terms().iter().for_each(|&(column, _)| dense[column] = 0.0);
        lp_row
    }

    fn transposed(&self, columns: impl Iterator<Item = usize>) -> Transposed {
        let rows = self.rows.iter().map(|row| match &row.constraint {
            Constraint::Bounds(column) => Cow::Owned(vec![(*column, 1.0)]),
            other => Cow::Borrowed(self.row(other).map_or(&[][..], Row::terms)),
        });
        Transposed::new(self.model.columns.len(), rows, columns)
    }

    pub(super) fn add_columns(&mut self, columns: &[usize]) {
        if columns.is_empty() {
            return;
        }
        let entries = self.transposed(columns.iter().copied());
        let new = columns.iter().map(|&column| (&self.model.columns[column], entries.of(column).iter().copied()));
        self.lp.add_columns(new);
        for &column in columns {
            self.position[column] = self.variables.len();
            self.variables.push(Variable::Model(column));
        }
    }

    pub(super) fn add_patterns(&mut self, patterns: Vec<Arc<Pattern>>) {
        if patterns.is_empty() {
            return;
        }
        let entries = self.transposed(patterns.iter().flat_map(|pattern| pattern.columns()));
        self.lp.add_columns(patterns.iter().map(|pattern| {
            let own = |row: &ProgramRow| match &row.constraint {
                Constraint::OnPatterns(cut) => cut.coefficient(pattern),
                _ => 0.0,
            };
            let mut sums: Vec<f64> = self.rows.iter().map(own).collect();
            let terms = pattern.columns().flat_map(|column| entries.of(column));
            terms.for_each(|&(row, coefficient)| sums[row] += coefficient);
            let cost = pattern.columns().map(|column| self.model.columns[column].cost).sum();
            (Column::continuous(cost, 0.0, PATTERN_UPPER), sums.into_iter().enumerate().filter(is_entry))
        }));
        self.variables.extend(patterns.into_iter().map(Variable::Pattern));
    }

    /// The model's rows stay in any case.
    pub(super) fn retain_rows(&mut self, mut keep: impl FnMut(&ProgramRow) -> bool) {
        let stays: Vec<bool> =
            self.rows.iter().enumerate().map(|(index, row)| index < self.model.rows.len() || keep(row)).collect();
        self.lp.retain_rows(|row| stays[row]);
        let (mut stays, mut gone) = (stays.into_iter(), HashSet::new());
        for row in self.rows.extract_if(.., |_| stays.next() == Some(false)) {
            self.constraints.remove(&row.constraint);
            gone.insert(row.id);
        }
        if self.penalty.is_some() && !gone.is_empty() {
            self.retain_variables(|_, variable| !matches!(variable, Variable::Artificial(id) if gone.contains(id)));
        }
    }

    pub(super) fn retain_variables(&mut self, mut keep: impl FnMut(usize, &Variable) -> bool) {
        let stays: Vec<bool> = self.variables.iter().enumerate().map(|(position, one)| keep(position, one)).collect();
        self.lp.retain_columns(|position| stays[position]);
        let mut kept = 0;
        for (variable, &stays) in self.variables.iter().zip(&stays) {
            if let Variable::Model(column) = variable {
                self.position[*column] = if stays { kept } else { ABSENT };
            }
            kept += usize::from(stays);
        }
        let mut stays = stays.into_iter();
        self.variables.retain(|_| stays.next() == Some(true));
    }

    /// After a solve: keeps the basis and the cheapest of the other columns. Those that `bounds` rule out go first.
    pub(super) fn drop_costly_variables(&mut self, bounds: &Bounds) {
        let priced = self.variables.iter().zip(self.lp.reduced_costs()).zip(self.lp.basis().columns);
        let prices: Vec<Option<f64>> = priced
            .map(|((variable, &cost), status)| match variable {
                _ if status == BasisStatus::Basic => None,
                Variable::Artificial(_) => None,
                Variable::Model(column) if !may_wait(self.model, *column) || bounds.lower[*column] > 0.0 => None,
                Variable::Model(column) if bounds.is_zero(*column) => Some(f64::INFINITY),
                Variable::Pattern(pattern) if pattern.columns().any(|column| bounds.is_zero(column)) => {
                    Some(f64::INFINITY)
                }
                _ => (status == BasisStatus::AtLower).then_some(cost),
            })
            .collect();
        let (mut sorted, kept): (Vec<f64>, _) = (prices.iter().flatten().copied().collect(), self.spare_variables());
        let highest =
            if sorted.len() > kept { *sorted.select_nth_unstable_by(kept, f64::total_cmp).1 } else { f64::MAX };
        self.retain_variables(|position, _| prices[position].is_none_or(|price| price <= highest.min(f64::MAX)));
    }

    /// How many columns outside the basis are worth their time in each solve.
    pub(super) fn spare_variables(&self) -> usize {
        (2 * self.rows.len()).max(50)
    }
}

impl Variable {
    pub(super) fn column(&self) -> Option<usize> {
        if let Self::Model(column) = self { Some(*column) } else { None }
    }
}

impl Constraint {
    /// Whether it stays in the program while it is slack.
    pub(super) fn is_lasting(&self) -> bool {
        matches!(self, Self::Cut(cut) if cut.is_lasting)
    }
}

/// A column outside the program counts as 0, and the bound needs its upper limit.
pub(super) fn may_wait(model: &Model, column: usize) -> bool {
    model.columns[column].lower == 0.0 && model.columns[column].upper.is_finite()
}

/// A sum of coefficients can leave rounding noise in place of 0.
fn is_entry(entry: &(usize, f64)) -> bool {
    entry.1.abs() > 1e-11
}
