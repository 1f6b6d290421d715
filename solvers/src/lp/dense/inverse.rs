//! The explicit inverse of a basis, without the unit columns that belong to the rows whose slacks are basic.

use super::kernels::{add_multiple, vectorised};
use super::matrix::{Matrix, new_numbers, retain};

/// An entry this small is what rounding has left of 0.
const NOISE: f64 = 1e-13;

/// A column of the program, or the activity of a row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Variable {
    Column(usize),
    Row(usize),
}

pub(super) const NONE: usize = usize::MAX;

#[derive(Default)]
pub(super) struct Inverse {
    /// The basic variable at each position.
    pub basic: Vec<Variable>,
    /// The rows that are not basic. For each, how the basic variables change as its activity rises.
    pub tight: Vec<usize>,
    pub rates: Vec<Vec<f64>>,
    /// For each row, its position in `basic` and in `tight`. One of the two is `NONE`.
    pub places: Vec<[usize; 2]>,
    /// The pivots since it was the identity.
    pub age: usize,
}

impl Inverse {
    pub(super) fn identity(rows: usize) -> Self {
        let (basic, places) = (0..rows).map(|row| (Variable::Row(row), [row, NONE])).unzip();
        Self { basic, places, ..Self::default() }
    }

    /// Keeps the memory that it has.
    pub(super) fn copy_from(&mut self, other: &Self) {
        self.basic.clone_from(&other.basic);
        self.tight.clone_from(&other.tight);
        self.rates.clone_from(&other.rates);
        self.places.clone_from(&other.places);
        self.age = other.age;
    }

    /// How the basic variables change if the other columns add this much to each row, and the tight rows stay.
    pub(super) fn response(&self, added: impl Iterator<Item = (usize, f64)>, changes: &mut Vec<f64>) {
        changes.clear();
        changes.resize(self.basic.len(), 0.0);
        vectorised!(for (row, amount) in added {
            match self.places[row] {
                _ if amount == 0.0 => {}
                [NONE, slot] => add_multiple(changes, -amount, &self.rates[slot]),
                [position, _] => changes[position] += amount,
            }
        });
    }

    /// How the basic variables change as another one rises.
    pub(super) fn direction(&self, matrix: &Matrix, variable: Variable, changes: &mut Vec<f64>) {
        match variable {
            Variable::Column(column) => self.response(matrix.columns[column].entries(), changes),
            Variable::Row(row) => changes.clone_from(&self.rates[self.places[row][1]]),
        }
    }

    /// How one basic variable changes as the activity of each tight row rises.
    pub(super) fn row(&self, position: usize) -> impl Iterator<Item = f64> {
        self.rates.iter().map(move |rates| if rates[position].abs() > NOISE { rates[position] } else { 0.0 })
    }

    /// Exchanges the variable at `position` for one with this direction. `products`, unless it is empty, gets the
    /// product of each row of the old inverse with the row at `position`.
    pub(super) fn pivot(&mut self, position: usize, entering: Variable, direction: &[f64], products: &mut [f64]) {
        let pivot = direction[position];
        vectorised!(for rates in &mut self.rates {
            let own = rates[position];
            if own.abs() > NOISE {
                add_multiple(products, own, rates);
                add_multiple(rates, -own / pivot, direction);
                rates[position] = -own / pivot;
            } else {
                rates[position] = 0.0;
            }
        });
        let mut spare = Vec::new();
        if let Variable::Row(row) = entering {
            let slot = std::mem::replace(&mut self.places[row], [position, NONE])[1];
            self.tight.swap_remove(slot);
            spare = self.rates.swap_remove(slot);
            if let Some(&moved) = self.tight.get(slot) {
                self.places[moved][1] = slot;
            }
        }
        if let Variable::Row(row) = std::mem::replace(&mut self.basic[position], entering) {
            spare.clear();
            spare.extend(direction.iter().map(|change| change / pivot));
            spare[position] = 1.0 / pivot;
            self.places[row] = [NONE, self.tight.len()];
            self.tight.push(row);
            self.rates.push(spare);
        }
        self.age += 1;
    }

    /// New rows are basic. Each comes as pairs of a position of a basic column and its coefficient.
    pub(super) fn add_rows(&mut self, rows: &[Vec<(usize, f64)>]) {
        for rates in &mut self.rates {
            for row in rows {
                rates.push(row.iter().map(|&(position, coefficient)| coefficient * rates[position]).sum());
            }
        }
        for _ in rows {
            self.basic.push(Variable::Row(self.places.len()));
            self.places.push([self.basic.len() - 1, NONE]);
        }
    }

    /// A tight row that goes is made basic first.
    pub(super) fn retain_rows(&mut self, keep: &[bool]) {
        for row in (0..keep.len()).filter(|&row| !keep[row]) {
            if let [NONE, slot] = self.places[row] {
                let direction = self.rates[slot].clone();
                let columns = direction.iter().zip(&self.basic).map(|(&change, variable)| match variable {
                    Variable::Column(_) => change,
                    Variable::Row(_) => 0.0,
                });
                let Some(position) = largest(columns) else { return self.reset(keep) };
                self.pivot(position, Variable::Row(row), &direction, &mut []);
            }
        }
        let stays: Vec<bool> = self.basic.iter().map(|one| !matches!(one, Variable::Row(row) if !keep[*row])).collect();
        self.rates.iter_mut().for_each(|rates| retain(rates, &stays));
        retain(&mut self.basic, &stays);
        retain(&mut self.places, keep);
        let numbers = new_numbers(keep);
        self.tight.iter_mut().for_each(|row| *row = numbers[*row] as usize);
        for (position, variable) in self.basic.iter_mut().enumerate() {
            if let Variable::Row(row) = variable {
                *row = numbers[*row] as usize;
                self.places[*row][0] = position;
            }
        }
    }

    fn reset(&mut self, keep: &[bool]) {
        *self = Self::identity(keep.iter().filter(|&&stays| stays).count());
    }

    /// A basic column that goes gives its place to a row.
    pub(super) fn retain_columns(&mut self, keep: &[bool]) {
        let numbers = new_numbers(keep);
        for position in 0..self.basic.len() {
            match self.basic[position] {
                Variable::Column(column) if keep[column] => {
                    self.basic[position] = Variable::Column(numbers[column] as usize)
                }
                Variable::Column(_) => {
                    let Some(slot) = largest(self.row(position)) else {
                        return *self = Self::identity(self.places.len());
                    };
                    self.pivot(position, Variable::Row(self.tight[slot]), &self.rates[slot].clone(), &mut []);
                }
                Variable::Row(_) => {}
            }
        }
    }
}

/// Where the entry of the largest size stands, if that is fit to be a pivot.
pub(super) fn largest(entries: impl Iterator<Item = f64>) -> Option<usize> {
    let larger = |best: (Option<usize>, f64), (index, entry): (usize, f64)| {
        if entry.abs() > best.1 { (Some(index), entry.abs()) } else { best }
    };
    entries.enumerate().fold((None, 1e-7), larger).0
}
