//! A linear or mixed-integer program, to be minimised.

/// `lower ≤ Σ coefficient · column ≤ upper`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Row {
    terms: Vec<(usize, f64)>,
    pub lower: f64,
    pub upper: f64,
}

impl Row {
    /// Terms are pairs of a column and its coefficient. Those of one column are added up.
    pub(crate) fn between(lower: f64, terms: impl IntoIterator<Item = (usize, f64)>, upper: f64) -> Self {
        Self { terms: merged(terms), lower, upper }
    }

    pub(crate) fn at_least(terms: impl IntoIterator<Item = (usize, f64)>, lower: f64) -> Self {
        Self::between(lower, terms, f64::INFINITY)
    }

    pub(crate) fn at_most(terms: impl IntoIterator<Item = (usize, f64)>, upper: f64) -> Self {
        Self::between(f64::NEG_INFINITY, terms, upper)
    }

    pub(crate) fn equal(terms: impl IntoIterator<Item = (usize, f64)>, value: f64) -> Self {
        Self::between(value, terms, value)
    }

    /// Sorted by column, without zeros.
    pub(crate) fn terms(&self) -> &[(usize, f64)] {
        &self.terms
    }

    /// How far the point is outside the row's range; at most 0 if it is inside.
    pub(crate) fn violation(&self, values: &[f64]) -> f64 {
        let activity: f64 = self.terms.iter().map(|&(column, coefficient)| coefficient * values[column]).sum();
        (self.lower - activity).max(activity - self.upper)
    }
}

pub(super) fn merged(terms: impl IntoIterator<Item = (usize, f64)>) -> Vec<(usize, f64)> {
    let mut terms: Vec<_> = terms.into_iter().collect();
    terms.sort_by_key(|term| term.0);
    terms.dedup_by(|next, kept| {
        let same = next.0 == kept.0;
        if same {
            kept.1 += next.1;
        }
        same
    });
    terms.retain(|term| term.1 != 0.0);
    terms
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Column {
    /// Must be finite.
    pub cost: f64,
    pub lower: f64,
    pub upper: f64,
    pub integer: bool,
    /// Branching takes a fractional column of the highest priority.
    pub priority: i32,
    /// For exported files: letters, digits and `_`. Without one, column 7 is `c7`.
    pub name: Option<String>,
}

impl Column {
    pub(crate) fn continuous(cost: f64, lower: f64, upper: f64) -> Self {
        Self { cost, lower, upper, integer: false, priority: 0, name: None }
    }

    pub(crate) fn integer(cost: f64, lower: f64, upper: f64) -> Self {
        Self { integer: true, ..Self::continuous(cost, lower, upper) }
    }

    pub(crate) fn binary(cost: f64) -> Self {
        Self::integer(cost, 0.0, 1.0)
    }

    pub(crate) fn with_priority(self, priority: i32) -> Self {
        Self { priority, ..self }
    }

    pub(crate) fn named(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Model {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
}

impl Model {
    /// The least cost that the columns' bounds allow, whatever the rows say.
    pub(crate) fn cost_floor(&self) -> f64 {
        let priced = self.columns.iter().filter(|column| column.cost != 0.0);
        priced.map(|column| (column.cost * column.lower).min(column.cost * column.upper)).sum::<f64>() + 0.0
    }

    /// Returns the column's number.
    pub(crate) fn add_column(&mut self, column: Column) -> usize {
        self.columns.push(column);
        self.columns.len() - 1
    }

    /// Returns the row's number.
    pub(crate) fn add_row(&mut self, row: Row) -> usize {
        self.rows.push(row);
        self.rows.len() - 1
    }

    pub(crate) fn cost(&self, values: &[f64]) -> f64 {
        self.columns.iter().zip(values).fold(0.0, |total, (column, value)| total + column.cost * value)
    }

    /// Whether every solution costs a whole number.
    pub(crate) fn has_integer_costs(&self) -> bool {
        self.columns.iter().all(|column| column.cost == 0.0 || column.integer && column.cost.fract() == 0.0)
    }
}
