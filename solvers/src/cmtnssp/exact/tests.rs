use std::time::Instant;

use espalier_problems::{Matrix, Random};
use rand::{Rng, SeedableRng};

use super::*;
use crate::Event;
use crate::cmtnssp::tests::{Enumeration, awkward_instance};
use crate::testing::{Trial, assert_finds};

#[test]
fn pricing_rings_equals_enumeration_and_beyond_it_branch_and_cut() {
    for seed in 0..200 {
        let size = 2 + seed as usize % 11;
        let instance = Cmtnssp { rings_only: true, ..awkward_instance(size, seed) };
        let optimum = match size {
            ..=6 => Enumeration::optimum(&instance),
            _ => Trial::new("cmtnssp", "exact", "method=branch-and-cut").run(&instance).objective,
        };
        assert_finds(optimum, seed, |cutoff, context| {
            let mut model = Model::default();
            let stages = Stages { cut_model: CutModel::add_to(&mut model, &instance, context), searches: false };
            let graph = stages.decompose(&mut model);
            let options = Options { cutoff, ..Options::default() }.with_patterns(&graph);
            branch_and_cut::solve_in_parallel(&model, || stages.formulation(), &options, context).unwrap()
        });
    }
}

#[test]
fn pricing_is_refused_where_there_may_be_meshes() {
    let instance = Cmtnssp { rings_only: false, ..awkward_instance(5, 1) };
    let params = Params::parse(SOLVER.info.parameters, &["method=branch-cut-and-price"]).unwrap();
    let error = solve(&instance, &params, &Context::new(1, Instant::now(), None, &|_| {})).unwrap_err();
    assert!(error.to_string().contains("`rings_only`"), "{error}");
}

fn values_of(solution: &Solution, cut_model: &CutModel, columns: usize) -> Vec<f64> {
    let (variables, mut values) = (&cut_model.variables, vec![0.0; columns]);
    let mut degrees = vec![0.0; variables.on_core.len()];
    for ([i, j], column) in variables.all_edges() {
        let uses = solution.edges.iter().filter(|edge| [[i, j], [j, i]].contains(edge)).count();
        let far_end = if i == variables.instance.depot { j } else { i };
        values[if uses == 2 { variables.out_and_back[far_end].unwrap() } else { column }] = f64::from(uses > 0);
        [i, j].into_iter().for_each(|end| degrees[end] += uses as f64);
    }
    variables.all_pendants().for_each(|(ends, column)| values[column] = f64::from(solution.pendants.contains(&ends)));
    for vertex in variables.instance.vertices().filter(|&vertex| degrees[vertex] > 0.0) {
        (values[variables.on_core[vertex]], values[cut_model.excess[vertex]]) = (1.0, degrees[vertex] - 2.0);
    }
    values
}

#[test]
fn rings_and_meshes_meet_the_capacity_cut_of_every_set_and_any_terminals() {
    let (mut random, mut meshes, mut tight) = (Random::seed_from_u64(1), 0, 0);
    let context = &Context::new(1, Instant::now(), None, &|_| {});
    for seed in 0..60 {
        let instance = awkward_instance(9, seed);
        // With free edges, the search leaves meshes of any shape.
        let cost =
            Matrix::symmetric(9, |i, j| instance.cost[(i, j)] + if random.random_bool(0.4) { 0.0 } else { 300.0 });
        let instance = Cmtnssp { cost, rings_only: false, ..instance };
        let mut model = Model::default();
        let cut_model = CutModel::add_to(&mut model, &instance, context);
        for event in Trial::new("cmtnssp", "search", "iterations=1000").run(&instance).events {
            let Event::Solution { solution, .. } = event else { continue };
            let (values, upper) =
                (values_of(&solution, &cut_model, model.columns.len()), vec![9.0; model.columns.len()]);
            meshes += u32::from(cut_model.excess.iter().any(|&column| values[column] > 0.0));
            let point = Point { values: &values, upper: &upper, is_integral: true, node: 1, depth: 0 };
            let support = Support::new(&cut_model.variables, &cut_model.excess, &cut_model.is_terminal, &point);
            for set in (0..1 << 9).filter(|set| set >> instance.depot & 1 == 0) {
                let inside: Vec<bool> = (0..9).map(|vertex| set >> vertex & 1 == 1).collect();
                for share in [0.5, 0.8, 1.0] {
                    let chosen: Vec<_> =
                        instance.terminals.iter().copied().filter(|_| random.random_bool(share)).collect();
                    if !chosen.is_empty() {
                        let (terms, least) = capacity::inequality(&support, &inside, &chosen);
                        let violation = Row::at_least(terms, least).violation(&values);
                        assert!(violation < 1e-9, "instance {seed}: {inside:?} and {chosen:?} cut off {solution:?}");
                        tight += u32::from(violation > -1e-9);
                    }
                }
            }
        }
    }
    assert!(meshes > 10 && tight > 1000, "{meshes} {tight}");
}
