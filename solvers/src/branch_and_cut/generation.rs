//! Column generation: the model's columns are sums of patterns, which a [`Pricer`] finds.
//!
//! The bound is the Lagrangian one of an exact pricing. It holds for any multipliers, however far the generation has got.

use std::collections::HashSet;
use std::sync::Arc;

use super::bounds::Bounds;
use super::program::{Constraint, Program, Variable};
use crate::lp::{Limits, Model, Row, Status};
use crate::pricing::{self, Effort, Hypergraph, MAX_PATTERN_CUTS, Pattern, PatternCut, Pricer, Prices};
use crate::{Context, Error};

/// Wentges's smoothing: the share of the stability centre in the multipliers of a pricing, at first and at most.
/// It falls while pricings improve on the centre, and rises otherwise.
const SMOOTHING: f64 = 0.8;
const MAX_SMOOTHING: f64 = 0.95;

/// The smoothed pricings that may find nothing before the true duals are tried.
const MAX_SMOOTHED: u32 = 4;

/// Each is tried when those before it find nothing.
const EFFORTS: [Effort; 4] = [
    Effort::Heuristic { labels: 1, arcs: 10 },
    Effort::Heuristic { labels: 4, arcs: 25 },
    Effort::Heuristic { labels: 24, arcs: usize::MAX },
    Effort::Exact,
];

/// The last heuristic is skipped while an exact pricing takes less work than this.
const CHEAP_WORK: usize = 2_000_000;

/// An artificial first costs this share of a solution. It rises while artificials stay in the optimum.
const FIRST_PENALTY: f64 = 0.1;
const LAST_PENALTY: f64 = 1e7;

/// Columns are ruled out again when the gap has shrunk to this share.
const FIXING_SHARE: f64 = 0.85;

const SUBSET_ROWS_PER_ROUND: usize = 30;
const CAPACITY_CUTS_PER_ROUND: usize = 10;

/// Once an exact pricing takes more work than this, the search branches rather than slow it further.
const MAX_WORK: usize = 12_000_000;

pub(super) struct Generation<'a> {
    pub pricer: Pricer<'a>,
    /// The master's value in the last solve.
    pub objective: f64,
    pub fixing_gap: f64,
    /// No solution costs more.
    ceiling: f64,
    /// About the cost of a solution.
    scale: f64,
    /// The bound of the last pricing, which is minus infinity unless that was exact.
    last_bound: f64,
    /// Those of the last pricing.
    multipliers: Vec<f64>,
    /// The Lagrangian function at the stability centre, as far as a heuristic can tell.
    pub centre_value: f64,
    smoothing: f64,
    /// Found by `separate`.
    new_cuts: Vec<PatternCut>,
    has_grown: bool,
}

impl<'a> Generation<'a> {
    pub(super) fn new(model: &Model, graph: &'a Hypergraph, cutoff: f64) -> Self {
        let costly = model.columns.iter().filter(|column| column.cost > 0.0);
        let ceiling: f64 = costly.map(|column| column.cost * column.upper).sum();
        let scale = cutoff.abs().min(ceiling);
        Self {
            pricer: Pricer::new(graph),
            objective: f64::NEG_INFINITY,
            fixing_gap: f64::INFINITY,
            ceiling,
            scale: if scale > 0.0 { scale } else { 1.0 },
            last_bound: f64::NEG_INFINITY,
            multipliers: Vec::new(),
            centre_value: f64::NEG_INFINITY,
            smoothing: SMOOTHING,
            new_cuts: Vec::new(),
            has_grown: false,
        }
    }

    pub(super) fn first_program<'m>(&self, model: &'m Model) -> Program<'m> {
        Program::new(model, Vec::new(), Some(FIRST_PENALTY * self.scale), true)
    }

    /// Gives these columns rows for their bounds, and returns whether any lacked one.
    pub(super) fn add_bounds(program: &mut Program, columns: impl IntoIterator<Item = usize>) -> bool {
        let missing: Vec<_> = columns.into_iter().map(Constraint::Bounds).filter(|row| !program.has_row(row)).collect();
        let any = !missing.is_empty();
        if any {
            program.add_rows(missing);
        }
        any
    }

    /// Returns the bound too.
    pub(super) fn solve(
        &mut self,
        program: &mut Program,
        bounds: &Bounds,
        cutoff: f64,
        context: &Context,
    ) -> Result<(Status, f64), Error> {
        let columns = 0..program.model.columns.len();
        if columns.clone().any(|column| bounds.is_crossed(column)) {
            return Ok((Status::Infeasible, f64::INFINITY));
        }
        Self::add_bounds(program, columns.filter(|&column| bounds.lower[column] > 0.0));
        let (mut bound, mut penalty, mut purged_at) = (f64::NEG_INFINITY, FIRST_PENALTY, f64::INFINITY);
        self.smoothing = SMOOTHING;
        program.set_penalty(penalty * self.scale);
        program.restrict(bounds);
        program.lp.prefer_dual();
        loop {
            if program.lp.solve(Limits::of(context))? != Status::Optimal {
                return Ok((Status::Stopped, bound));
            }
            self.objective = program.lp.objective();
            let patterns = self.price(program, bounds, context);
            bound = bound.max(self.last_bound);
            if bound > self.ceiling + 1e-3 * self.scale {
                return Ok((Status::Infeasible, f64::INFINITY));
            } else if bound >= cutoff {
                return Ok((Status::CutOff, bound));
            } else if context.out_of_time() {
                return Ok((Status::Stopped, bound));
            } else if !patterns.is_empty() {
                // Columns are dropped only when the objective has fallen, which prevents cycling.
                let is_large = program.variables.len() > 2 * (program.rows.len() + program.spare_variables());
                if is_large && self.objective < purged_at - 1e-9 * self.scale {
                    purged_at = self.objective;
                    program.drop_costly_variables(bounds);
                }
                program.add_patterns(patterns);
            } else if Self::add_bounds(program, exceeded_bounds(program, bounds)) {
                program.restrict(bounds);
            } else if !uses_artificials(program) {
                return Ok((Status::Optimal, bound));
            } else if penalty < LAST_PENALTY {
                penalty *= 10.0;
                program.set_penalty(penalty * self.scale);
            } else {
                return Err(Error::Numerical("a master program is neither feasible nor proved infeasible".to_owned()));
            }
        }
    }

    /// New patterns that would lower the objective. There are none only if a pricing at the true duals finds none.
    fn price(&mut self, program: &mut Program, bounds: &Bounds, context: &Context) -> Vec<Arc<Pattern>> {
        let is_near = self.objective - self.centre_value < 1e-5 * self.scale;
        // Each pricing that finds nothing moves the next one towards the duals.
        let shares = (1..=MAX_SMOOTHED).map(|misses| 1.0 - f64::from(misses) * (1.0 - self.smoothing));
        let smoothed = shares.take_while(|&share| share > 0.0 && !is_near).map(|share| (EFFORTS[0], share));
        let efforts = EFFORTS.into_iter().filter(|&effort| effort != EFFORTS[2] || self.pricer.work > CHEAP_WORK);
        let attempts: Vec<_> = smoothed.chain(efforts.map(|effort| (effort, 0.0))).collect();
        for (attempt, (effort, share)) in attempts.into_iter().enumerate() {
            let (value, patterns) = self.price_at(program, bounds, effort, share, context);
            let is_better = value > self.centre_value;
            if attempt == 0 && (is_better || patterns.is_empty()) {
                self.smoothing = (self.smoothing - 0.1).max(0.0);
            } else if attempt == 0 {
                self.smoothing += 0.15 * (MAX_SMOOTHING - self.smoothing);
            }
            // The first effort has failed if a later one is tried, so it may have overrated the centre.
            if is_better || effort != EFFORTS[0] {
                self.centre_value = value;
                program.rows.iter_mut().zip(&self.multipliers).for_each(|(row, &multiplier)| row.centre = multiplier);
            }
            if !patterns.is_empty() {
                return patterns;
            }
        }
        Vec::new()
    }

    /// Prices between the duals and the centre, which has this share. Returns the Lagrangian function there too.
    fn price_at(
        &mut self,
        program: &Program,
        bounds: &Bounds,
        effort: Effort,
        share: f64,
        context: &Context,
    ) -> (f64, Vec<Arc<Pattern>>) {
        let rows = program.rows.iter().zip(program.lp.duals());
        self.multipliers = rows.map(|(row, dual)| share * row.centre + (1.0 - share) * dual).collect();
        let (constant, prices) = lagrangian(program, bounds, &self.multipliers);
        let priced = self.pricer.price(&prices, effort, context);
        self.last_bound = if priced.is_exact { constant + priced.total } else { f64::NEG_INFINITY };
        let prices = if share > 0.0 { lagrangian(program, bounds, program.lp.duals()).1 } else { prices };
        let present: HashSet<&Pattern> = program.patterns().map(|entry| &**entry.1).collect();
        let gains = |pattern: &Pattern| prices.of(pattern) < -1e-11 * self.scale && !present.contains(pattern);
        (constant + priced.total, priced.patterns.into_iter().filter(gains).map(Arc::new).collect())
    }

    /// After a solve: the columns that no solution below `threshold` uses. None if it is too soon to look again.
    pub(super) fn unusable_columns(
        &mut self,
        program: &Program,
        bounds: &Bounds,
        threshold: f64,
        context: &Context,
    ) -> Vec<usize> {
        let gap = threshold - self.last_bound;
        if gap >= FIXING_SHARE * self.fixing_gap {
            return Vec::new();
        }
        self.fixing_gap = gap;
        let (_, prices) = lagrangian(program, bounds, &self.multipliers);
        let usable = self.pricer.usable_columns(&prices, gap + 1e-9 * self.scale, context).unwrap_or_default();
        (0..usable.len()).filter(|&column| !usable[column]).collect()
    }

    /// Looks at the optimum for cycles to forbid and, if asked, for subset-row cuts. Returns whether it found any.
    pub(super) fn separate(&mut self, program: &Program, adds_cuts: bool) -> bool {
        if self.pricer.work > MAX_WORK {
            return false;
        }
        let values = program.lp.values();
        let used = program.patterns().map(|(position, pattern)| (&**pattern, values[position]));
        let support: Vec<_> = used.filter(|entry| entry.1 > 1e-6).collect();
        for (pattern, _) in &support {
            let neighbourhoods = &mut self.pricer.neighbourhoods;
            self.has_grown |= !neighbourhoods.allow(pattern) || neighbourhoods.forbid(pattern);
        }
        let present = program.rows.iter().filter(|row| matches!(row.constraint, Constraint::OnPatterns(_))).count();
        let graph = self.pricer.graph;
        self.new_cuts = pricing::capacity_cuts(graph, &support, CAPACITY_CUTS_PER_ROUND);
        if adds_cuts {
            self.new_cuts.extend(pricing::subset_rows(graph, &support, SUBSET_ROWS_PER_ROUND));
        }
        self.new_cuts.retain(|cut| !program.has_row(&Constraint::OnPatterns(Arc::new(cut.clone()))));
        self.new_cuts.truncate(MAX_PATTERN_CUTS.saturating_sub(present));
        self.has_grown || !self.new_cuts.is_empty()
    }

    /// Drops the patterns that `separate` has forbidden, and returns the cuts that it has found.
    pub(super) fn apply(&mut self, program: &mut Program) -> Vec<Constraint> {
        if std::mem::take(&mut self.has_grown) {
            let neighbourhoods = &self.pricer.neighbourhoods;
            program.retain_variables(
                |_, one| !matches!(one, Variable::Pattern(pattern) if !neighbourhoods.allow(pattern)),
            );
        }
        self.new_cuts.drain(..).map(|cut| Constraint::OnPatterns(Arc::new(cut))).collect()
    }
}

/// The Lagrangian function of some multipliers: its constant, and what a pattern adds to that.
fn lagrangian<'p>(program: &'p Program, bounds: &Bounds, multipliers: &[f64]) -> (f64, Prices<'p>) {
    let costs = program.model.columns.iter().zip(&bounds.upper);
    let columns = costs.map(|(column, &upper)| if upper > 0.0 { column.cost } else { f64::INFINITY }).collect();
    let (mut constant, mut prices) = (0.0, Prices { columns, cuts: Vec::new() });
    for (row, &multiplier) in program.rows.iter().zip(multipliers).filter(|entry| *entry.1 != 0.0) {
        let (lower, terms, upper) = match &row.constraint {
            Constraint::Bounds(column) => (bounds.lower[*column], &[(*column, 1.0)][..], bounds.upper[*column]),
            Constraint::OnPatterns(cut) => {
                let side = if multiplier > 0.0 { cut.range().0 } else { cut.range().1 };
                if side.is_finite() {
                    constant += multiplier * side;
                    prices.cuts.push((cut, multiplier));
                }
                continue;
            }
            other => program.row(other).map_or((0.0, &[][..], 0.0), |row: &Row| (row.lower, row.terms(), row.upper)),
        };
        let side = if multiplier > 0.0 { lower } else { upper };
        if side.is_finite() {
            constant += multiplier * side;
            terms.iter().for_each(|&(column, coefficient)| prices.columns[column] -= multiplier * coefficient);
        }
    }
    (constant, prices)
}

/// The columns whose sums are above their upper bounds, in order.
fn exceeded_bounds(program: &Program, bounds: &Bounds) -> Vec<usize> {
    let (mut sums, values) = (vec![0.0; program.model.columns.len()], program.lp.values());
    for (position, pattern) in program.patterns().filter(|entry| values[entry.0] > 0.0) {
        pattern.columns().for_each(|column| sums[column] += values[position]);
    }
    (0..sums.len()).filter(|&column| sums[column] > bounds.upper[column] + 1e-6).collect()
}

fn uses_artificials(program: &Program) -> bool {
    let mut values = program.variables.iter().zip(program.lp.values());
    values.any(|(variable, &value)| matches!(variable, Variable::Artificial(_)) && value > 1e-7)
}
