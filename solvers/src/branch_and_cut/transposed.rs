//! The rows of a program, read by columns.

/// For some columns of the model, their pairs of a row of the program and a coefficient.
pub(super) struct Transposed {
    slots: Vec<u32>,
    entries: Vec<Vec<(usize, f64)>>,
}

impl Transposed {
    /// `rows` gives the terms of each row, over a model with `size` columns.
    pub(super) fn new<T: AsRef<[(usize, f64)]>>(
        size: usize,
        rows: impl Iterator<Item = T>,
        columns: impl Iterator<Item = usize>,
    ) -> Self {
        let (mut slots, mut entries) = (vec![u32::MAX; size], Vec::new());
        for column in columns {
            if slots[column] == u32::MAX {
                slots[column] = entries.len() as u32;
                entries.push(Vec::new());
            }
        }
        for (index, terms) in rows.enumerate() {
            for &(column, coefficient) in terms.as_ref() {
                if let Some(own) = entries.get_mut(slots[column] as usize) {
                    own.push((index, coefficient));
                }
            }
        }
        Self { slots, entries }
    }

    pub(super) fn of(&self, column: usize) -> &[(usize, f64)] {
        &self.entries[self.slots[column] as usize]
    }
}
