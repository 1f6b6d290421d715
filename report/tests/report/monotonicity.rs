//! Making a run worse, or turning it into a failure, never improves its solver's place.

use proptest::prelude::*;

use crate::plots::corners;
use crate::support::{Study, Written};

const SOLVERS: [&str; 3] = ["x", "y", "z"];
const INSTANCES: usize = 6;
const LIMIT: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Exact,
    Heuristic,
    Timing,
}

#[derive(Clone, Copy, Debug)]
struct Run {
    /// How far its objective is from the optimum.
    excess: u32,
    seconds: f64,
    failure: Option<&'static str>,
}

fn failure() -> impl Strategy<Value = &'static str> + Clone {
    prop::sample::select(&["timeout", "memout", "crashed", "invalid"][..])
}

fn run() -> impl Strategy<Value = Run> {
    (0..4u32, 1..60u32, prop::option::weighted(0.2, failure())).prop_map(|(excess, tenths, failure)| Run {
        excess,
        seconds: f64::from(tenths) / 10.0,
        failure,
    })
}

/// Runs are in the order of instance, solver and seed. A last instance that all solve keeps the kind of study the same.
fn study(kind: Kind, maximise: bool, runs: &[Run]) -> Study {
    let (mut study, seeds) = (Study::default(), runs.len() / INSTANCES / SOLVERS.len());
    let anchor = vec![Run { excess: 0, seconds: 1.0, failure: None }; SOLVERS.len() * seeds];
    for (position, run) in runs.iter().chain(&anchor).enumerate() {
        let (instance, solver) = (position / seeds / SOLVERS.len(), SOLVERS[position / seeds % SOLVERS.len()]);
        let (status, excess) = match kind {
            Kind::Exact => ("optimal", Some(0)),
            Kind::Heuristic => ("feasible", Some(run.excess)),
            Kind::Timing => ("done", None),
        };
        // The first instance has an optimum of 0.
        let objective = |excess: u32| 100.0 * instance as f64 + if maximise { -1.0 } else { 1.0 } * f64::from(excess);
        let objective =
            excess.filter(|_| run.failure.is_none()).map_or("-".into(), |excess| objective(excess).to_string());
        let seconds = if run.failure == Some("timeout") { LIMIT } else { run.seconds };
        study.push(&[
            ("problem", if kind == Kind::Timing { "none" } else { "p" }),
            ("instance", &format!("i{instance}")),
            ("solver", solver),
            ("status", run.failure.unwrap_or(status)),
            ("objective", &objective),
            ("wall_s", &seconds.to_string()),
            ("limit", &LIMIT.to_string()),
            ("maximise", if maximise { "yes" } else { "-" }),
        ]);
    }
    let optima: String = (0..=INSTANCES).map(|instance| format!("i{instance},{}\n", 100 * instance)).collect();
    study.with_reference(&format!("instance,z\n{optima}"))
}

const KNOWN: &str = "[reference.known]\nfile = 'k'\nbest_known = 'z'\n";

/// The default plots on fixed linear axes, and Friedman's test by default.
fn declared(kind: Kind) -> String {
    let plot = |kind: &str, end| {
        format!("[[plot]]\nname = '{kind}'\nkind = '{kind}'\nlog = 'none'\nx_range = [0, {end}]\ny_range = [0, 100]\n")
    };
    let plots = match kind {
        Kind::Heuristic => plot("time-to-target", 12) + &plot("convergence", 12),
        _ => plot("solved", 12).replace("[0, 100]", "[0, 8]") + &plot("profile", 120),
    };
    format!("{KNOWN}[[table]]\nname = 'ranks'\ntest = 'friedman'\n{plots}")
}

/// By each measure, how far `x` is ahead of `y` and of `z`, with the error of reading it.
fn leads(kind: Kind, study: &Study) -> Vec<(String, f64, f64)> {
    let (default, declared) = (study.report(KNOWN), study.report(&declared(kind)));
    let numbers = |report: &Written, table, name| -> Option<Vec<f64>> {
        Some(report.column(table, name)?.iter().map(|field| field.parse().unwrap()).collect())
    };
    let mut leads = Vec::new();
    let mut push = |name: &str, values: &[f64], sign: f64, error| {
        leads
            .extend([1, 2].map(|rival| {
                (format!("{name} against {}", SOLVERS[rival]), sign * (values[rival] - values[0]), error)
            }));
    };
    let smaller = ["PAR2 (s)", "SGM (s)", "geometric mean (s)", "primal gap (%)", "primal integral (s)"];
    let smaller = smaller.into_iter().chain((kind != Kind::Heuristic).then_some("time (s)")).map(|name| (name, 1.0));
    for (name, sign) in smaller.chain([("solved", -1.0)]) {
        numbers(&default, "summary", name).inspect(|values| push(name, values, sign, 1e-9));
    }
    numbers(&default, "virtual-best", "contribution / PAR2 saved (s)")
        .inspect(|values| push("contribution", values, -1.0, 1e-9));
    // The first two rows have `x` as A.
    let [wins, losses, effects] =
        ["A better", "B better", "effect size"].map(|name| numbers(&default, "tests", name).unwrap());
    push("wins", &[0.0, wins[0] - losses[0], wins[1] - losses[1]], 1.0, 0.0);
    push("effect size", &[0.0, effects[0], effects[1]], 1.0, 1e-9);
    let (order, ranks) =
        (declared.column("ranks", "solver").unwrap(), numbers(&declared, "ranks", "mean rank").unwrap());
    push("mean rank", &SOLVERS.map(|solver| ranks[order.iter().position(|name| name == solver).unwrap()]), 1.0, 1e-9);
    let is_ahead = default.prose().contains("x is ahead");
    push("the opening", &[0.0, f64::from(is_ahead), 0.0], 1.0, 0.0);
    for (plot, sign, error) in
        [("solved", -1.0, 0.05), ("profile", -1.0, 0.5), ("time-to-target", -1.0, 0.5), ("convergence", 1.0, 0.5)]
    {
        let Some(svg) = declared.has(&format!("plots/{plot}.svg")).then(|| declared.file(&format!("plots/{plot}.svg")))
        else {
            continue;
        };
        let curves = [0, 1, 2].map(|series| corners(&svg, series));
        for at in [1.55, 3.55, 7.0] {
            let height = |curve: &Vec<[f64; 2]>| curve.iter().rfind(|[x, _]| *x <= at).unwrap_or(&curve[0])[1];
            // A profile's ratios lie too close together to be read between its steps.
            if plot != "profile" {
                push(&format!("{plot} at {at}"), &curves.each_ref().map(height), sign, error);
            }
        }
        push(&format!("{plot} at its end"), &curves.each_ref().map(|curve| curve[curve.len() - 1][1]), sign, error);
    }
    leads
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), cases: 150, ..ProptestConfig::default() })]

    #[test]
    fn a_worse_run_never_adds_to_its_solvers_lead(
        kind in prop::sample::select(&[Kind::Exact, Kind::Heuristic, Kind::Timing][..]),
        maximise: bool,
        runs in (1..=2usize).prop_flat_map(|seeds| prop::collection::vec(run(), seeds * INSTANCES * SOLVERS.len())),
        instance in 0..INSTANCES,
        (excess, tenths, failure) in (0..3u32, 0..30u32, prop::option::weighted(0.5, failure())),
    ) {
        let mut worse = runs.clone();
        let run = &mut worse[instance * runs.len() / INSTANCES];
        *run = match run.failure.or(failure) {
            Some(_) => Run { failure: run.failure.or(failure), seconds: 0.1, ..*run },
            None => Run { excess: run.excess + excess, seconds: run.seconds + f64::from(tenths) / 10.0, failure: None },
        };
        let (before, after) = (leads(kind, &study(kind, maximise, &runs)), leads(kind, &study(kind, maximise, &worse)));
        prop_assert!(before.len() == after.len() && before.len() > 20);
        for ((name, before, error), (_, after, _)) in before.into_iter().zip(after) {
            prop_assert!(after <= before + error, "{name}: {before} became {after}");
        }
    }
}
