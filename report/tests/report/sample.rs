//! Made-up campaigns that are large enough for every kind of table and plot.

use espalier_report::{Archive, Drawing, Role, TracePoint};

use crate::support::Study;

pub const EVERYTHING: &str = r#"
[[table]]
name = "long"
caption = "Every instance"
rows = [{ value = "n", subtotal = "Average" }, "instance"]
across = "solver"
columns = [
  { label = "best", tex = '$Z_{\min}$', value = "best(objective)", bold = "min", mark_optimal = true },
  { label = "Δ (%)", value = "gap(objective, best_found)" },
  { label = "time", value = "wall_s" },
]

[[table]]
name = "short"
caption = "By size"
rows = "n"
across = "solver"
total = "Average"
columns = [{ label = "gap", value = "gap(objective, objective[solver = 'greedy'])", bold = "min" }, { label = "time", value = "wall_s", format = ".1e" }]

[[table]]
name = "pairs"
test = "wilcoxon"

[[table]]
name = "ranks"
test = "friedman"

[[plot]]
name = "profile"
kind = "profile"
value = "objective"

[[plot]]
name = "solved"
kind = "solved"
solved = "objective == best_found"

[[plot]]
name = "convergence"
kind = "convergence"
where = "n == 20 and instance == 'i1'"

[[plot]]
name = "box"
kind = "box"
x = "n"

[[plot]]
name = "histogram"
kind = "histogram"

[[plot]]
name = "line"
kind = "line"
x = "n"
y = "wall_s"
log = "y"
interval = true

[[plot]]
name = "bar"
kind = "bar"
x = "n"
y = "gap(objective, best_found)"

[[plot]]
name = "scatter"
kind = "scatter"
x = "wall_s"
y = "objective"
log = "x"

[[plot]]
name = "solution"
kind = "solution"
panels = 6
"#;

/// Four sizes of twelve instances, three solvers and two seeds. One run has crashed and one has no result yet.
pub fn study() -> Study {
    let mut study = Study::default();
    let mut state: u32 = 1;
    let mut noise = |range: u32| {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (state >> 16) % range
    };
    for (n, instance) in [20, 40, 60, 80].into_iter().flat_map(|n| (1..=12).map(move |instance| (n, instance))) {
        let optimum = 10 * n + noise(100);
        for (solver, seed) in ["greedy", "search", "exact"].into_iter().flat_map(|solver| [(solver, 1), (solver, 2)]) {
            let (status, excess, seconds) = match solver {
                "greedy" => ("feasible", 10 + noise(n), f64::from(n * (50 + noise(50))) / 1e5),
                "search" if (n, instance, seed) == (40, 3, 2) => ("crashed", 0, 0.1),
                "search" => ("feasible", noise(n / 5).saturating_sub(3), f64::from(n * (50 + noise(50))) / 2e3),
                _ if (n, instance, seed) == (80, 12, 2) => ("pending", 0, 0.0),
                _ if n == 80 => ("feasible", noise(30), 60.0),
                _ => ("optimal", 0, f64::from(n * n * n * (1 + noise(20))) / 1e5),
            };
            let texts = [
                n.to_string(),
                format!("i{instance}"),
                seed.to_string(),
                (optimum + excess).to_string(),
                seconds.to_string(),
            ];
            let reason = if status == "crashed" { "exit status 101" } else { "-" };
            let fields =
                ["p.n", "instance", "seed", "objective", "wall_s"].into_iter().zip(texts.iter().map(String::as_str));
            study.push(&fields.chain([("solver", solver), ("status", status), ("reason", reason)]).collect::<Vec<_>>());
        }
    }
    study
}

pub const HOSTILE_NAMES: [&str; 9] = [
    "a_b & <c> 50%",
    "=1+1",
    "@SUM(A1)",
    "-x",
    "</script><img src=x onerror=\"document.title='ran'\">",
    "[1] \\input{x} ~^$#|`*",
    "* α≥Δ é ð 東京 --",
    "(two)\nlines\u{1b}[31m\u{202e}",
    "{{ name }}",
];

pub const HOSTILE: &str = r#"
[[table]]
name = "names"
caption = "a_b & <c> 50%"
note = "<c> # $"
rows = "instance"
across = "solver"
columns = [{ label = "<c>", value = "objective", format = ".2f%_" }, "label"]

[[plot]]
name = "names"
kind = "bar"
x = "instance"
y = "objective"

[[plot]]
name = "networks"
kind = "solution"
"#;

pub fn hostile() -> Study {
    let mut study = Study::default();
    for name in HOSTILE_NAMES {
        study.push(&[
            ("instance", name),
            ("solver", HOSTILE_NAMES[0]),
            ("objective", "-3.5"),
            ("m.label", name),
            ("worker", name),
        ]);
    }
    study.push(&[("solver", HOSTILE_NAMES[0]), ("status", "crashed"), ("reason", HOSTILE_NAMES[4])]);
    study
}

/// Gives every run a ring with a tail and a pendant, an out-and-back ring and a tree. Every other has coordinates.
pub struct Networks;

impl Archive for Networks {
    fn drawing(&self, handle: u64) -> Option<Drawing> {
        use Role::{Customer, RingCustomer, Root, Steiner};
        let points =
            [[0, 0], [2, 3], [5, 4], [6, 1], [3, 0], [8, 5], [7, -1], [-3, 2], [-1, -2], [-3, -3], [1, -3], [4, -3]];
        Some(Drawing {
            roles: vec![
                Root,
                RingCustomer,
                RingCustomer,
                Customer,
                Steiner,
                Customer,
                Customer,
                RingCustomer,
                Customer,
                Customer,
                Customer,
                Steiner,
            ],
            coordinates: (handle % 12 < 6).then(|| points.iter().map(|point| point.map(f64::from)).collect()),
            names: None,
            edges: vec![[0, 1], [1, 2], [2, 3], [3, 4], [4, 0], [2, 5], [0, 7], [0, 7], [0, 8], [8, 9], [8, 10]],
            pendants: vec![[6, 3]],
        })
    }

    fn trace(&self, handle: u64) -> Vec<TracePoint> {
        let point = |step: i32| TracePoint {
            seconds: 0.001 * 2f64.powi(step) * (1 + handle % 6) as f64,
            objective: Some(260.0 + 80.0 / f64::from(step + 1)),
            bound: (handle % 6 >= 4).then(|| 260.0 - 40.0 / f64::from(step + 1)),
        };
        (0..8).map(point).collect()
    }
}
