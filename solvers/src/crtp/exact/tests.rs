use std::time::Instant;

use espalier_problems::{Matrix, Random, same_cost};
use rand::{Rng, SeedableRng};

use super::variables::Variables;
use super::*;
use crate::crtp::tests::{Layout, awkward_instance, enumerate};
use crate::testing::{Trial, assert_finds, generate};

/// `None` if the model has left out one of its edges, as it does where they cannot pay.
fn values_of(layout: &Layout, variables: &Variables, depot: usize, columns: usize) -> Option<Vec<f64>> {
    let mut values = vec![0.0; columns];
    for &[i, j] in &layout.ring_edges {
        values[variables.ring_edges.iter().find(|edge| [edge.tail, edge.head] == [i.min(j), i.max(j)])?.column] = 1.0;
        for end in [i, j] {
            values[variables.on_ring[end]] += 0.5;
            values[variables.used[end]] += 0.5;
        }
    }
    for &[tail, head] in &layout.tree_arcs {
        values[variables.tree_arcs.iter().find(|arc| [arc.tail, arc.head] == [tail, head])?.column] = 1.0;
        values[variables.used[head]] += 1.0;
        values[variables.used[depot]] += f64::from(tail == depot);
    }
    Some(values)
}

/// Holds every cut against known solutions.
struct Audit<'a> {
    ring_trees: RingTrees<'a>,
    solutions: Vec<Vec<f64>>,
    counts: &'a mut [u32; family::COUNT],
}

impl Formulation for Audit<'_> {
    fn separate(&mut self, point: &Point, cuts: &mut Vec<Cut>) {
        // With no column fixed, a cut must hold for costlier solutions too.
        self.ring_trees.separate(&Point { upper: &vec![1.0; point.values.len()], ..*point }, cuts);
        for cut in cuts {
            let name = family::METRICS[cut.family];
            assert!(cut.row.violation(point.values) > 1e-3, "one of the {name} is written wrongly");
            assert!(
                self.solutions.iter().all(|values| cut.row.violation(values) < 1e-9),
                "one of the {name} is invalid"
            );
            self.counts[cut.family] += 1;
        }
    }
}

#[test]
fn no_cut_of_any_family_removes_the_optimum_or_another_solution() {
    let (mut random, mut counts) = (Random::seed_from_u64(2), [0; family::COUNT]);
    let context = Context::new(1, Instant::now(), None, &|_| {});
    for _ in 0..120 {
        let instance = awkward_instance(10, &mut random);
        let Some(optimum) = enumerate(&instance) else { continue };
        let network = Network::new(&instance, &context).unwrap();
        let (model, variables) = variables::build(&network);
        let mut layouts = vec![optimum.clone()];
        for _ in 0..5 {
            let cost = Matrix::symmetric(10, |i, j| (instance.cost[(i, j)] + 1.0) * random.random_range(1.0..4.0));
            layouts.extend(enumerate(&Crtp { cost, ring_cost: None, ..instance.clone() }));
        }
        let solutions =
            layouts.iter().filter_map(|layout| values_of(layout, &variables, instance.depot, model.columns.len()));
        let separator = Separator {
            network: &network,
            variables: &variables,
            switches: Switches([true; family::COUNT]),
            flow: MaxFlow::default(),
        };
        let mut audit = Audit {
            ring_trees: RingTrees { separator, context: &context },
            solutions: solutions.collect(),
            counts: &mut counts,
        };
        let outcome = branch_and_cut::solve(&model, &mut audit, &Options::default(), &context).unwrap();
        assert!(outcome.is_proven && same_cost(outcome.best_cost, optimum.cost), "{instance:?}");
    }
    assert!(counts.iter().all(|&count| count >= 5), "{counts:?}");
}

#[test]
fn a_family_that_is_switched_off_adds_no_cuts() {
    let instance = generate("crtp", "n=20 alpha=0.9 m=4");
    let run = |off: &str| {
        Trial::new("crtp", "exact", &format!("starts=1 search_rounds=0 node_limit=1 {off}")).run(&*instance)
    };
    let with_all = run("");
    assert!(with_all.metric("root_bound").unwrap() <= with_all.metric("start_value").unwrap());
    // Capacity cuts are still needed at integral points.
    for (switch, metric) in family::SWITCHES.iter().zip(family::METRICS).filter(|family| family.0.name != "capacity") {
        assert!(with_all.metric(metric) > Some(0.0), "{metric}");
        assert_eq!(run(&format!("{}=false", switch.name)).metric(metric), Some(0.0), "{metric}");
    }
}

#[test]
fn pricing_ring_trees_equals_enumeration() {
    let (mut random, mut infeasible) = (Random::seed_from_u64(3), 0);
    for case in 0..300 {
        let instance = awkward_instance(2 + case as usize % 9, &mut random);
        let optimum = enumerate(&instance).map(|layout| layout.cost);
        infeasible += u32::from(optimum.is_none());
        assert_finds(optimum, case, |cutoff, context| {
            let Some(network) = &Network::new(&instance, context) else { return Summary::default() };
            let (mut model, variables) = variables::build(network);
            let switches = Switches([case % 2 == 0; family::COUNT]);
            let stages = Stages { network, variables: &variables, switches, search_rounds: 0, context };
            let graph = stages.decompose(&mut model);
            let options = Options { cutoff, ..Options::default() }.with_patterns(&graph);
            branch_and_cut::solve_in_parallel(&model, || stages.formulation(), &options, context).unwrap()
        });
    }
    assert!(infeasible > 3, "{infeasible}");
}

#[test]
fn both_methods_agree_beyond_the_reach_of_enumeration() {
    let mut branched = 0;
    for replicate in 1..=8 {
        let instance = generate("crtp", &format!("n=24 alpha=0.8 m=5 r1=0.5 replicate={replicate}"));
        let [cuts, patterns] = ["branch-and-cut", "branch-cut-and-price"].map(|method| {
            Trial::new("crtp", "exact", &format!("starts=1 search_rounds=0 method={method}")).run(&*instance)
        });
        assert_eq!([cuts.bound, patterns.objective, patterns.bound], [cuts.objective; 3], "replicate {replicate}");
        branched += u32::from(cuts.metric("nodes") > Some(1.0));
    }
    assert!(branched >= 2, "{branched}");
}
