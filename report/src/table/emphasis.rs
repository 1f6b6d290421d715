//! Sets the best values in bold.

use super::columns::ExpandedColumn;
use super::{Cell, Row};
use crate::data::Data;
use crate::expr::Requirement;
use crate::runs::RunId;
use crate::spec::Best;
use crate::value::close;

/// A cell that competes for bold.
struct Rival<'a> {
    cell: &'a mut Cell,
    /// Whether it lacks an instance that another has.
    lacks_instances: bool,
    runs: &'a [RunId],
    column: &'a ExpandedColumn<'a>,
}

pub(super) fn embolden(data: &Data, rows: &mut [Row], keys: usize, columns: &[ExpandedColumn]) {
    for (position, column) in columns.iter().enumerate() {
        match column.leaf.bold {
            Some(bold) if bold.down_the_column => down_the_column(data, rows, keys + position, column, bold.best),
            Some(bold) => along_the_rows(data, rows, keys, columns, position, bold.best),
            None => {}
        }
    }
}

fn down_the_column(data: &Data, rows: &mut [Row], position: usize, column: &ExpandedColumn, best: Best) {
    let mut rows: Vec<_> = rows.iter_mut().enumerate().collect();
    for group in rows.chunk_by_mut(|_, (_, next)| !next.starts_group) {
        for totals in [false, true] {
            let rivals = group.iter_mut().filter(|(_, row)| row.is_total == totals).map(|(line, row)| Rival {
                cell: &mut row.cells[position],
                lacks_instances: column.scope.lacks_instances[*line],
                runs: &column.scope.by_row[*line],
                column,
            });
            embolden_best(data, rivals.collect(), column, best);
        }
    }
}

fn along_the_rows(data: &Data, rows: &mut [Row], keys: usize, columns: &[ExpandedColumn], position: usize, best: Best) {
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
    for (line, row) in rows.iter_mut().enumerate() {
        let rivals = columns.iter().filter(|other| is_rival(other));
        let lacking = data.lack_instances(&rivals.map(|rival| ((), &*rival.scope.by_row[line])).collect::<Vec<_>>());
        let cells = row.cells[keys..].iter_mut().zip(columns).filter(|(_, other)| is_rival(other));
        let rivals = cells.zip(lacking).map(|((cell, column), lacks)| Rival {
            cell,
            lacks_instances: lacks && !alone,
            runs: &column.scope.by_row[line],
            column,
        });
        embolden_best(data, rivals.collect(), column, best);
    }
}

/// Cells that print alike are bold together. An unchecked cell does not compete, nor does one without any answer. If
/// the best of the others is incomplete, none is bold.
fn embolden_best(data: &Data, rivals: Vec<Rival>, column: &ExpandedColumn, best: Best) {
    let Some(largest) = is_largest_best(data, &rivals, column, best).filter(|_| rivals.len() > 1) else { return };
    let counted: Vec<usize> = rivals.iter().map(|rival| rival.runs_that_count(data)).collect();
    // Where no run has an answer, as among solvers that only compute bounds, all are on the same footing.
    let any_counts =
        rivals.iter().zip(&counted).any(|(rival, &count)| count > 0 && rival.column.leaf.value.reads_results());
    let competing = rivals
        .into_iter()
        .zip(counted)
        .filter(|(rival, count)| !rival.cell.caveats.unchecked && (*count > 0 || !any_counts));
    let competing: Vec<_> = competing.collect();
    let sign = if largest { -1.0 } else { 1.0 };
    let scored = competing.iter().filter_map(|(rival, _)| Some((sign * rival.cell.value.number()?, &rival.cell.text)));
    let Some((best, text)) = scored.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(best, text)| (best, text.clone())) else {
        return;
    };
    for (Rival { cell, lacks_instances, runs, column }, count) in competing {
        // A column that reads no results counts runs or instances, so it may be bold on fewer instances.
        let is_incomplete =
            (lacks_instances && column.leaf.value.reads_results()) || (any_counts && count < runs.len());
        let is_best = cell.text == text || cell.value.number().is_some_and(|number| close(sign * number, best));
        cell.bold |= is_best && cell.caveats.allows_bold() && !is_incomplete;
    }
}

/// `None` if the cells' instances differ in their direction.
fn is_largest_best(data: &Data, rivals: &[Rival], column: &ExpandedColumn, best: Best) -> Option<bool> {
    match best {
        Best::Smallest => Some(false),
        Best::Largest => Some(true),
        Best::ByDirection => {
            let by_direction = [false, true].map(|maximise| column.leaf.value.is_larger_better(maximise));
            let runs = rivals.iter().flat_map(|rival| rival.runs);
            let mut directions = runs.map(|&run| by_direction[usize::from(data.runs.instance(run).maximise)]);
            let first = directions.next()?;
            directions.all(|direction| direction == first).then_some(first)
        }
    }
}

impl Rival<'_> {
    /// A run without an answer has no objective, but it has a time, a memory and metrics, all of them too small.
    fn runs_that_count(&self, data: &Data) -> usize {
        let value = &self.column.leaf.value;
        let requirement = Requirement::of(value, None);
        if requirement.is_quality || value.source_lookup().is_some() {
            return self.runs.len();
        }
        let counts = |run: RunId| match requirement.finish {
            true => data.verdict(run).answered && !data.time_is_lower_bound(run),
            false => data.verdict(run).answered || !requirement.answer,
        };
        self.runs.iter().filter(|&&run| counts(run)).count()
    }
}
