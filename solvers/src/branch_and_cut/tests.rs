use std::sync::Mutex;
use std::time::{Duration, Instant};

use espalier_problems::{Random, same_cost};
use rand::{Rng, SeedableRng};
use rayon::ThreadPoolBuilder;

use super::*;
use crate::Event;
use crate::lp::Column;

/// Rows that the model lacks, given only at integral points unless `is_eager`.
#[derive(Clone)]
struct Hidden {
    rows: Vec<Row>,
    is_eager: bool,
}

impl Formulation for Hidden {
    fn separate(&mut self, point: &Point, cuts: &mut Vec<Cut>) {
        if point.is_integral || self.is_eager {
            cuts.extend(self.rows.iter().map(|row| Cut { row: row.clone(), family: 1 }));
        }
    }
}

fn random_program(random: &mut Random) -> Model {
    let (mut model, is_whole) = (Model::default(), random.random());
    for _ in 0..random.random_range(0..11) {
        let cost: f64 = random.random_range(-9.0..20.0);
        let (lower, upper) = if random.random_bool(0.15) { (-1.0, 2.0) } else { (0.0, 1.0) };
        model.add_column(Column::integer(if is_whole { cost.round() } else { cost }, lower, upper));
    }
    for _ in 0..random.random_range(0..9) {
        let terms: Vec<_> =
            (0..model.columns.len()).map(|j| (j, f64::from(random.random_range(-4..8).max(-3)))).collect();
        let side = (terms.iter().map(|term| term.1).sum::<f64>() * random.random_range(0.2..0.6)).round();
        model.add_row(match random.random_range(0..8) {
            0 => Row::equal(terms, side),
            1 => Row::between(side - 2.0, terms, side + 3.0),
            2 | 3 => Row::at_most(terms, side + 4.0),
            _ => Row::at_least(terms, side),
        });
    }
    model
}

fn enumerate(model: &Model, values: &mut Vec<f64>) -> f64 {
    let Some(column) = model.columns.get(values.len()) else {
        let is_feasible = model.rows.iter().all(|row| row.violation(values) <= 0.0);
        return if is_feasible { model.cost(values) } else { f64::INFINITY };
    };
    (column.lower as i32..=column.upper as i32).fold(f64::INFINITY, |least, value| {
        values.push(value.into());
        let cost = enumerate(model, values);
        values.pop();
        least.min(cost)
    })
}

/// The outcome, and the bounds that were reported.
fn run(
    model: &Model,
    formulation: impl Formulation + Clone + Sync,
    options: Options,
    time: Option<Duration>,
    threads: usize,
) -> (Summary, Vec<f64>) {
    let bounds = Mutex::new(Vec::new());
    let listener = |event| {
        if let Event::Bound(bound) = event {
            bounds.lock().unwrap().push(bound);
        }
    };
    let (context, pool) =
        (Context::new(1, Instant::now(), time, &listener), ThreadPoolBuilder::new().num_threads(threads));
    let outcome =
        pool.build().unwrap().install(|| solve_in_parallel(model, || formulation.clone(), &options, &context)).unwrap();
    (outcome, bounds.into_inner().unwrap())
}

#[test]
fn random_programs_with_lazy_rows_equal_enumeration_with_any_pricing_and_threads() {
    let mut random = Random::seed_from_u64(1);
    let (mut infeasible, mut branched, mut cuts) = (0, 0, 0);
    for case in 0..2000 {
        let whole = random_program(&mut random);
        let optimum = enumerate(&whole, &mut Vec::new());
        let mut model = whole.clone();
        let rows = model.rows.split_off(random.random_range(0..=model.rows.len()));
        let threads = if case % 4 < 2 { 1 } else { 3 };
        let options = Options {
            pricing: [Pricing::None, Pricing::Columns][case % 2],
            cutoff: optimum + [0.5, 3.0, f64::INFINITY][case % 3],
            strong_candidates: random.random_range(0..3),
            cuts_per_round: random.random_range(1..6),
            slack_limit: 1,
            ..Options::default()
        };
        let (outcome, bounds) = run(&model, Hidden { rows, is_eager: random.random() }, options, None, threads);
        assert!(outcome.is_proven, "case {case}");
        assert!(bounds.is_sorted() && bounds.iter().all(|&bound| bound <= optimum + 1e-6), "case {case}");
        assert_eq!(outcome.is_infeasible(), optimum.is_infinite(), "case {case}");
        if optimum.is_finite() {
            let values = outcome.values.as_ref().unwrap();
            assert!(
                same_cost(whole.cost(values), optimum) && same_cost(bounds[bounds.len() - 1], optimum),
                "case {case}"
            );
            assert!(whole.rows.iter().all(|row| row.violation(values) <= 0.0), "case {case}");
        }
        infeasible += u32::from(optimum.is_infinite());
        branched += u32::from(outcome.nodes > 2);
        cuts += outcome.cuts(1);
    }
    assert!(infeasible > 50 && branched > 100 && cuts > 300, "{infeasible} {branched} {cuts}");
}

/// Covers the edges of a cycle of five with vertices. The relaxation takes half of each; the optimum takes three.
fn odd_cycle(cost: f64) -> Model {
    let rows = (0..5).map(|i| Row::at_least([(i, 1.0), ((i + 1) % 5, 1.0)], 1.0));
    Model { columns: vec![Column::binary(cost); 5], rows: rows.collect() }
}

#[test]
fn a_root_run_gives_a_bound_that_is_rounded_for_integer_costs_only() {
    let root = Options { node_limit: 1, ..Options::default() };
    for (cost, bound) in [(1.0, 3.0), (0.5, 1.25)] {
        let (outcome, _) = run(&odd_cycle(cost), (), root, None, 1);
        assert!(!outcome.is_proven && same_cost(outcome.bound, bound) && same_cost(outcome.root_bound, 2.5 * cost));
    }
}

#[test]
fn a_silent_run_proves_that_nothing_beats_its_cutoff() {
    let (outcome, bounds) =
        run(&odd_cycle(0.5), (), Options { cutoff: 1.5, silent: true, ..Options::default() }, None, 1);
    assert!(outcome.is_proven && outcome.values.is_none() && bounds.is_empty());
}

#[test]
fn no_time_means_no_proof() {
    let (outcome, _) = run(&odd_cycle(1.0), (), Options::default(), Some(Duration::ZERO), 2);
    assert!(!outcome.is_proven && outcome.bound <= 0.0);
}

#[test]
fn a_large_coefficient_does_not_let_a_nearly_closed_switch_carry_flow() {
    let columns = vec![Column::binary(10.0), Column::continuous(0.0, 1.0, 2.0)];
    let model = Model { columns, rows: vec![Row::at_most([(1, 1.0), (0, -2e6)], 0.0)] };
    let (outcome, _) = run(&model, (), Options::default(), None, 1);
    assert_eq!((outcome.is_proven, outcome.best_cost), (true, 10.0));
}
