//! Expands the declared columns into those that the table has: one for each value of each `across`.

use std::rc::Rc;

use super::rows::RowLayout;
use crate::Value;
use crate::data::{Data, Evaluator};
use crate::expr::Reads;
use crate::group::group;
use crate::label::Label;
use crate::runs::RunId;
use crate::spec::{ColumnSpec, Content, GroupKey, Leaf};

/// A wider table would fit no page.
const MAX_COLUMNS: usize = 500;
/// These take about a gigabyte.
const MAX_CELLS: usize = 10_000_000;

pub(super) struct ExpandedColumn<'a> {
    pub leaf: &'a Leaf,
    pub labels: Vec<Label>,
    pub scope: Rc<Scope>,
}

/// The runs that a column draws on.
pub(super) struct Scope {
    runs: Vec<RunId>,
    pub by_row: Vec<Rc<[RunId]>>,
    /// How many instances each row has for all solvers together, which is what a reader takes a cell to cover.
    pub instances_by_row: Rc<[usize]>,
    /// For each row, whether another solver's row has an instance that it lacks.
    pub lacks_instances: Vec<bool>,
    pub choice: Choice,
}

/// How the runs of a scope were chosen.
#[derive(Clone, Default)]
pub(super) struct Choice {
    /// The values of the keys of `across` that choose instances rather than solvers.
    pub instance_pivots: Vec<Value>,
    /// Whether a `where` has read their results, so that a run without one may not belong here.
    pub by_result: bool,
}

pub(super) struct Expander<'a> {
    data: &'a Data<'a>,
    lines: &'a RowLayout<'a>,
    most_columns: usize,
}

impl<'a> Expander<'a> {
    /// `Err` says why there is no table.
    pub(super) fn expand<'s>(
        data: &'a Data,
        lines: &'a RowLayout,
        root: &'s ColumnSpec,
        runs: Vec<RunId>,
        by_result: bool,
    ) -> Result<Vec<ExpandedColumn<'s>>, String> {
        let most_columns = MAX_COLUMNS.min(MAX_CELLS / lines.rows.len());
        let expander = Self { data, lines, most_columns };
        let mut placed = Vec::new();
        expander.column(root, &expander.scope(runs, None, Choice { by_result, ..Choice::default() }), &[], &mut placed);
        match placed.len() {
            0 => Err("no task matches any of its columns".into()),
            count if count > MAX_COLUMNS => {
                Err(format!("it would have over {MAX_COLUMNS} columns; put what varies in `rows`"))
            }
            count if count > most_columns => Err(format!("it would have over {MAX_CELLS} cells")),
            _ => Ok(placed),
        }
    }

    /// `wider` is the scope that this one is a choice of solvers from.
    fn scope(&self, runs: Vec<RunId>, wider: Option<&Scope>, choice: Choice) -> Rc<Scope> {
        let by_row = self.lines.distribute(self.data, &runs);
        let instances_by_row = match wider {
            Some(wider) => wider.instances_by_row.clone(),
            None => by_row.iter().map(|runs| self.data.by_instance(runs).count()).collect(),
        };
        let lacks_instances = self.lines.lack_instances(self.data, &by_row);
        Rc::new(Scope { runs, by_row, instances_by_row, lacks_instances, choice })
    }

    fn column<'s>(
        &self,
        column: &'s ColumnSpec,
        scope: &Rc<Scope>,
        labels: &[Label],
        placed: &mut Vec<ExpandedColumn<'s>>,
    ) {
        let scope = match &column.filter {
            Some(filter) => {
                let runs = Evaluator::new(self.data).filter(filter, &scope.runs);
                let mut choice = scope.choice.clone();
                choice.by_result |= filter.reads_results();
                self.scope(runs, (filter.reads == Reads::SETTING).then_some(scope), choice)
            }
            None => scope.clone(),
        };
        if scope.runs.is_empty() {
            return;
        }
        let labels = [labels, column.label.as_slice()].concat();
        match &column.content {
            Content::Leaf(leaf) => self.pivot(&column.across, &scope, &labels, placed, &|scope, labels, placed| {
                self.leaf(leaf, scope, labels, placed);
            }),
            Content::Group(members) => {
                // A column that is the same for every solver, such as a published one, stands once.
                let by_solver = column.across.iter().all(GroupKey::is_setting);
                let stands_once = |member: &ColumnSpec| by_solver && !member.reads_own_runs();
                let (leading, rest) = members.split_at(members.iter().take_while(|member| stands_once(member)).count());
                leading.iter().for_each(|member| self.column(member, &scope, &labels, placed));
                let repeats = |member: &&ColumnSpec| column.across.is_empty() || !stands_once(member);
                self.pivot(&column.across, &scope, &labels, placed, &|scope, labels, placed| {
                    rest.iter().filter(repeats).for_each(|member| self.column(member, scope, labels, placed));
                });
                rest.iter()
                    .filter(|member| !repeats(member))
                    .for_each(|member| self.column(member, &scope, &labels, placed));
            }
        }
    }

    fn pivot<'s>(
        &self,
        keys: &[GroupKey],
        scope: &Rc<Scope>,
        labels: &[Label],
        placed: &mut Vec<ExpandedColumn<'s>>,
        place: &impl Fn(&Rc<Scope>, &[Label], &mut Vec<ExpandedColumn<'s>>),
    ) {
        let Some((key, inner)) = keys.split_first() else { return place(scope, labels, placed) };
        for part in group(self.data, std::slice::from_ref(key), &scope.runs) {
            if placed.len() > self.most_columns {
                return;
            }
            let heading = Some(key.heading(&part.values[0])).filter(|heading| !heading.text.is_empty());
            let mut choice = scope.choice.clone();
            choice.instance_pivots.extend(part.values.into_iter().filter(|_| !key.is_setting()));
            let scope = self.scope(part.runs, key.is_setting().then_some(scope), choice);
            self.pivot(inner, &scope, &[labels, heading.as_slice()].concat(), placed, place);
        }
    }

    /// A column that would average over solvers or settings is pivoted on what tells them apart.
    fn leaf<'s>(&self, leaf: &'s Leaf, scope: &Rc<Scope>, labels: &[Label], placed: &mut Vec<ExpandedColumn<'s>>) {
        let ordinary = || scope.by_row.iter().zip(&self.lines.rows).filter(|(_, row)| !row.is_total);
        if leaf.needs_one_setting()
            && let Some((label, column)) = ordinary().find_map(|(runs, _)| self.data.mixed_column(runs))
        {
            return self.pivot(&[GroupKey::column(label, column)], scope, labels, placed, &|scope, labels, placed| {
                self.leaf(leaf, scope, labels, placed);
            });
        }
        placed.push(ExpandedColumn { leaf, labels: labels.to_vec(), scope: scope.clone() });
    }
}

impl Leaf {
    pub(super) fn needs_one_setting(&self) -> bool {
        !self.pool && self.value.reads.any_of(Reads::OWN_RUNS)
    }
}
