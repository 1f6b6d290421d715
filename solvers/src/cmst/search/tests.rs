use crate::cmst::tests::{agree, published, solved_instances};
use crate::testing::{Trial, generate};

#[test]
fn it_finds_the_optimum_of_small_instances() {
    for (seed, instance, optimum) in solved_instances() {
        let found = Trial::new("cmst", "search", "iterations=3000").run(&instance).objective;
        assert!(agree(found, optimum), "instance {seed}: {found:?}, but the optimum is {optimum:?}");
    }
}

#[test]
fn it_improves_on_its_start_where_the_instance_is_too_large_for_set_partitioning() {
    let instance = generate("cmst", "n=600 Q=15");
    let cost = |solver, settings| Trial::new("cmst", solver, settings).run(&*instance).objective.unwrap();
    assert!(cost("search", "iterations=20000 temperature=0.3") < cost("esau-williams", ""));
}

#[test]
#[ignore = "needs the public data sets"]
fn it_reaches_published_optima() {
    for (name, capacity, optimum) in [("tc80-5", 5, 1287.0), ("te80-1", 10, 1657.0), ("cm100r1", 200, 509.0)] {
        let found = Trial::new("cmst", "search", "iterations=200000").run(&*published(name, capacity)).objective;
        assert_eq!(found, Some(optimum), "{name}");
    }
}
