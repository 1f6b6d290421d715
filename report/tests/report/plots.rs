//! Reads the numbers back out of the pictures.

use espalier_report::{Archive, Drawing, NoArchive, TracePoint};
use regex::Regex;

use crate::sample::{self, Networks};
use crate::support::Study;

const COLOURS: [&str; 3] = ["#0072b2", "#d55e00", "#009e73"];

fn plot(study: &Study, keys: &str, archive: &dyn Archive) -> String {
    study.report_with(&format!("[[plot]]\nname = 'p'\n{keys}"), archive).file("plots/p.svg")
}

/// The corners of a series' line, in the units that the labels of the linear axes give.
pub fn corners(svg: &str, series: usize) -> Vec<[f64; 2]> {
    let numbers = |pattern: &str, text: &str| -> Vec<[f64; 2]> {
        let pattern = Regex::new(pattern).unwrap();
        pattern.captures_iter(text).map(|found| [1, 2].map(|group| found[group].parse().unwrap())).collect()
    };
    let x_ticks = numbers(r"<text x='([\d.]+)' y='[\d.]+' text-anchor='middle'>([\d.]+)<", svg);
    let y_ticks = numbers(r"<text x='[\d.]+' y='([\d.]+)' text-anchor='end'>([\d.]+)<", svg);
    let read = |ticks: &[[f64; 2]], at: f64| {
        let ([from, low], [to, high]) = (ticks[0], ticks[ticks.len() - 1]);
        low + (at - from) / (to - from) * (high - low)
    };
    let line =
        svg.lines().rfind(|line| line.contains(&format!("stroke='{}' stroke-width='1.8'", COLOURS[series]))).unwrap();
    // A label's baseline is a little below its tick.
    numbers(r"[ML]([\d.]+) ([\d.]+)", line).iter().map(|[x, y]| [read(&x_ticks, *x), read(&y_ticks, y + 4.5)]).collect()
}

#[track_caller]
fn assert_passes_through(svg: &str, series: usize, expected: &[[f64; 2]]) {
    let corners = corners(svg, series);
    for point in expected {
        let near =
            |corner: &[f64; 2]| (0..2).all(|axis| (corner[axis] - point[axis]).abs() < 0.01 * point[axis].max(1.0));
        assert!(corners.iter().any(near), "{point:?} is not among {corners:?}");
    }
}

fn race() -> Study {
    Study::of(
        "instance solver status  wall_s
         a        x      optimal 1
         a        x      optimal 3
         a        y      optimal 6
         b        x      optimal 8
         b        y      optimal 4
         c        x      optimal 5
         c        y      timeout 10
         d        x      timeout 10
         d        y      timeout 10
         only_x   x      optimal 1",
    )
}

#[test]
fn a_profile_shows_ratios_to_the_best_on_shared_instances() {
    let svg = plot(&race(), "kind = 'profile'\nlog = 'none'", &NoArchive);
    assert_passes_through(&svg, 0, &[[1.0, 50.0], [2.0, 50.0], [2.0, 75.0]]);
    assert_passes_through(&svg, 1, &[[1.0, 25.0], [3.0, 25.0], [3.0, 50.0]]);
    assert!(svg.contains("On the 4 of 5 instances"));
}

#[test]
fn each_seed_solves_its_share_of_an_instance() {
    let svg = plot(&race(), "kind = 'solved'\nlog = 'none'", &NoArchive);
    assert_passes_through(&svg, 0, &[[1.0, 0.5], [3.0, 1.0], [5.0, 2.0], [8.0, 3.0]]);
}

#[test]
fn convergence_averages_only_once_every_run_has_a_solution() {
    struct Traces;
    impl Archive for Traces {
        fn drawing(&self, _: u64) -> Option<Drawing> {
            None
        }
        fn trace(&self, handle: u64) -> Vec<TracePoint> {
            let news = [[(1.0, 200.0), (4.0, 100.0)], [(2.0, 160.0), (6.0, 120.0)]][handle as usize];
            news.map(|(seconds, objective)| TracePoint { seconds, objective: Some(objective), bound: None }).to_vec()
        }
    }
    let svg = plot(&Study::of("objective\n 100\n 120"), "kind = 'convergence'\nlog = 'none'", &Traces);
    assert_passes_through(&svg, 0, &[[2.0, 180.0], [4.0, 130.0], [6.0, 110.0]]);
    assert!(corners(&svg, 0)[0][0] > 1.9);
}

#[test]
fn a_range_cuts_the_line_off_and_a_solver_keeps_its_colour() {
    let svg =
        plot(&race(), "kind = 'solved'\nwhere = \"solver == 'y'\"\nx_range = [0, 20]\ny_range = [0.5, 3]", &NoArchive);
    assert_passes_through(&svg, 1, &[[4.0, 0.5], [4.0, 1.0], [6.0, 2.0]]);
    assert!(corners(&svg, 1).iter().all(|[x, _]| *x > 3.9) && svg.contains(">20<"));
}

#[test]
fn a_line_may_run_through_settings_but_never_mixes_them() {
    let study = Study::of(
        "s.k s.mode status   objective
         1   fast   feasible 50
         1   slow   feasible 40
         4   fast   feasible 30
         4   slow   feasible 20
         4   slow   pending  -",
    );
    let svg = plot(&study, "kind = 'line'\nx = 'solver.k'\ny = 'objective'", &NoArchive);
    assert_passes_through(&svg, 0, &[[1.0, 50.0], [4.0, 30.0]]);
    assert_passes_through(&svg, 1, &[[1.0, 40.0], [4.0, 20.0]]);
    assert!(svg.contains(">s, slow<") && svg.contains("Hollow marks"));
}

#[test]
fn every_kind_is_drawn_and_a_drawing_explains_its_symbols() {
    let report = sample::study().report_with(sample::EVERYTHING, &Networks);
    for kind in ["profile", "solved", "convergence", "box", "histogram", "line", "bar", "scatter"] {
        let svg = report.file(&format!("plots/{kind}.svg"));
        assert!(svg.contains(">search<") && !svg.contains("NaN") && !svg.contains("inf"), "{kind}");
    }
    let drawing = report.file("plots/solution.svg");
    for symbol in
        ["root", "customer", "ring customer", "Steiner node", "unused", "ring edge", "tree edge", "pendant edge"]
    {
        assert!(drawing.contains(&format!(">{symbol}<")), "{symbol}");
    }
}

#[test]
fn degenerate_data_is_drawn_or_left_out_but_never_garbled() {
    let kinds =
        ["profile'", "solved'", "convergence'", "box'", "histogram'", "solution'"].map(String::from).into_iter();
    let with_axes = ["line", "bar", "scatter"].map(|kind| format!("{kind}'\nx = 'objective'\ny = 'wall_s'"));
    let declare = |(position, kind): (usize, String)| {
        let log = if kind.starts_with("solution") { "" } else { "log = 'xy'" };
        format!(
            "[[plot]]\nname = 'p{position}'\nkind = '{kind}\n[[plot]]\nname = 'q{position}'\nkind = '{kind}\n{log}\n"
        )
    };
    let toml: String = kinds.chain(with_axes).enumerate().map(declare).collect();
    for runs in [
        "optimal 0 0",
        "pending - -",
        "done -1e300 1e-300\n done 1e300 1e300",
        "optimal 7 1\n optimal 7 1.0000000000001",
    ] {
        let page =
            Study::of(&format!("status objective wall_s\n{runs}")).report_with(&toml, &Networks).file("report.html");
        let plots = page.split("<script").next().unwrap().split("id=\"plots\"").nth(1).unwrap_or_default();
        assert!(!plots.contains("NaN") && !plots.contains("inf"), "{runs}");
    }
}

#[test]
fn what_is_solved_after_the_axis_ends_is_not_drawn_at_its_edge() {
    let svg = plot(&race(), "kind = 'solved'\nx_range = [0, 4]", &NoArchive);
    assert_passes_through(&svg, 0, &[[3.0, 1.0], [4.0, 1.0]]);
    assert!(corners(&svg, 0).iter().all(|[_, solved]| *solved < 1.1));
}

#[test]
fn a_plot_says_what_it_leaves_out() {
    let study = Study::of(
        "instance p.n solver status   objective
         a        1   x      feasible 10
         b        2   x      timeout  -
         c        3   x      feasible 10
         d        -   x      feasible 10
         a        1   y      feasible 20",
    );
    for (keys, note) in [
        ("kind = 'line'\nx = 'n'\ny = 'objective'", "Runs with no n are left out."),
        ("kind = 'line'\nx = 'n'\ny = 'objective'", "Partial"),
        ("kind = 'bar'\nx = 'solver'\ny = 'objective'", "the same instances"),
        ("kind = 'box'", "the same instances"),
        ("kind = 'histogram'", "the same instances"),
        ("kind = 'box'", "primal gap to best found"),
        ("kind = 'box'\nwhere = 'has(objective)'", ">gap to best found"),
        ("kind = 'profile'\nvalue = 'gap(objective, best_found)'", "count as unsolved: 1."),
    ] {
        assert!(plot(&study, keys, &NoArchive).contains(note), "{keys}");
    }
}

#[test]
fn boxes_with_long_names_can_be_told_apart() {
    let study = Study::of(
        "s.representation s.k s.neighbourhood objective\n direct 1 exchange 1\n direct 2 exchange 2\n keys 1 relocate 3",
    );
    assert!(
        plot(&study, "kind = 'box'", &NoArchive).contains(">s (representation=direct, k=2, neighbourhood=exchange)<")
    );
}

#[test]
fn a_run_that_reports_late_or_never_erases_no_curve() {
    let study = Study::of(
        "instance status objective trace wall_s\n a feasible 100 1:200,2:100 10\n b feasible 100 9:100 10\n c feasible 50 1:50 10\n c crashed - - 1",
    );
    let svg = plot(&study, "kind = 'convergence'\nlog = 'none'", &study);
    assert_passes_through(&svg, 0, &[[1.0, 200.0 / 3.0], [2.0, 50.0], [9.0, 50.0 / 3.0]]);
    let svg = plot(&study, "kind = 'convergence'\nlog = 'none'\nwhere = \"instance == 'a'\"\nreference = '80'", &study);
    assert_passes_through(&svg, 0, &[[1.0, 60.0], [2.0, 20.0]]);
    let svg = plot(&study, "kind = 'convergence'\nwhere = \"instance == 'c'\"", &study);
    assert!(
        svg.contains("stroke-width='0.5'") && !svg.contains("stroke-width='1.8'"),
        "one run is drawn, and no mean of it alone"
    );

    let svg = plot(&study, "kind = 'time-to-target'\nlog = 'none'", &study);
    assert_passes_through(&svg, 0, &[[1.0, 50.0 / 3.0], [2.0, 50.0], [9.0, 250.0 / 3.0]]);
}

#[test]
fn a_paired_scatter_has_each_instance_once_with_timeouts_on_the_border() {
    for x in ["wall_s[solver = 'x']", "wall_s"] {
        let svg = plot(&race(), &format!("kind = 'scatter'\nx = \"{x}\"\ny = \"wall_s[solver = 'y']\""), &NoArchive);
        let lines = |style: &str| svg.lines().filter(|line| line.contains(style)).collect::<Vec<_>>();
        let [dots] = lines("fill-opacity='0.45'")
            .into_iter()
            .filter(|line| line.matches('M').count() > 1)
            .collect::<Vec<_>>()[..]
        else {
            panic!("{svg}")
        };
        assert_eq!(
            (dots.matches('M').count(), lines("stroke-dasharray='4 3'").len(), lines(">none<").len()),
            (4, 2, 2)
        );
        assert!(lines("stroke='#666' stroke-width='1.0'").len() == 1 && !svg.contains(">y<"));
    }
}

#[test]
fn a_critical_difference_diagram_joins_what_does_not_differ() {
    let rows = (1..=9).map(|i| format!("i{i} a {}\n i{i} b {}\n i{i} c 200\n", 100 + i % 2, 101 - i % 2));
    let svg = plot(
        &Study::of(&format!("instance solver objective\n{}", rows.collect::<String>())),
        "kind = 'critical-difference'",
        &NoArchive,
    );
    assert!(["b (1.44)", "a (1.56)", "c (3.00)"].iter().all(|label| svg.contains(label)));
    let bars = Regex::new(r"M([\d.]+) [\d.]+L([\d.]+) [\d.]+' stroke='#222' stroke-width='4.0'").unwrap();
    let lengths: Vec<f64> =
        bars.captures_iter(&svg).map(|bar| bar[2].parse::<f64>().unwrap() - bar[1].parse::<f64>().unwrap()).collect();
    assert!(matches!(lengths[..], [length] if length < 40.0), "{lengths:?}");
}
