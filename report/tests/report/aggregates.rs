//! Small cases, worked out by hand.

use crate::support::Study;

/// Instance `a` has three seeds and `b` one, so a mean over runs would differ from a mean over instances.
fn uneven() -> Study {
    Study::of(
        "instance objective wall_s m.rings
         a        12        1      5
         a        10        2      7
         a        17        6      9
         b        100       16     2",
    )
}

#[test]
fn aggregates_take_seeds_first_and_instances_second() {
    for (expression, expected) in [
        ("objective", "56.50"),        // (13 + 100) / 2, not 139 / 4
        ("best(objective)", "55"),     // (10 + 100) / 2
        ("worst(objective)", "58.50"), // (17 + 100) / 2
        ("best(rings)", "4.50"),       // of the best runs: (7 + 2) / 2
        ("max(best(objective))", "100"),
        ("min(mean(objective))", "13"),
        ("min(objective)", "10"),
        ("mean(max(wall_s))", "11"), // (6 + 16) / 2
        ("max(wall_s)", "16"),
        ("sum(wall_s) / 5", "5"),
        ("round(sum(wall_s) / 2)", "13"),
        ("-max(wall_s)", "-16"),
        ("1 + max(wall_s)", "17"),
        ("(-min(wall_s))[solver = 's']", "-1"),
        ("runs() - count(objective < 15)", "2"),
        ("max(wall_s) - min(wall_s)", "2.50"), // (5 + 0) / 2
        ("median(median(wall_s))", "9"),       // between 2 and 16
        ("geomean(min(wall_s))", "4"),         // √(1 × 16)
        ("sd(objective)", "3.61‡"),            // √((1 + 9 + 16) / 2); one seed has none
        ("sd(min(wall_s))", "10.61"),          // 15 / √2
        ("count(objective < 15)", "2"),        // runs
        ("count(best(objective) < 15)", "1"),  // instances
        ("share(objective < 15)", "33.33"),    // (2/3 + 0) / 2
        ("share(all(objective > 11))", "50"),
        ("count(any(wall_s > 5))", "2"),
        ("gap(worst(objective), best(objective))", "35"), // (70 + 0) / 2
        ("gap(objective, best_found)", "15"),             // (30 + 0) / 2
        ("gap(cell(worst(objective)), cell(best(objective)))", "6.36"), // 3.5 / 55
        ("runs()", "4"),
        ("instances()", "2"),
        ("instance", "a, b"),
    ] {
        assert_eq!(uneven().cell(expression), expected, "{expression}");
    }
}

#[test]
fn operators_and_functions_compute_what_they_say() {
    let study = Study::of("instance p.Q objective\n cm50r1 200 8");
    for (expression, expected) in [
        ("1 + 2 * 3 - 4 / 2 - 1", "4"),
        ("-2 ^ 2 + 2 ^ 3 ^ 2 + 2 ^ -1", "508.50"),
        ("-objective + 1e1", "2"),
        ("not Q < 100 and (Q == 1 or Q in [200, 400])", "true"),
        ("solver not in ['s']", "false"),
        ("0.1 + 0.2 == 0.3", "true"),
        ("if(Q > 300, 1, 2) + least(3, bound, 4) + greatest(1, 2) + coalesce(bound, 10)", "17"),
        ("round(2.345, 1) + floor(0.29 * 100) + ceil(0.2) + abs(-1) + sqrt(4) + log10(100) + ln(exp(1))", "38.30"),
        ("concat(extract(instance, '^[a-z]+'), '/', extract(instance, 'r([0-9])') + 1)", "cm/2"),
        ("matches(instance, '^tc') or has(bound)", "false"),
        ("1 / 0", "–"),
        ("0.1 + 0.2 - 0.3", "0"),
        ("round(1.005, 2)", "1.01"),
        ("2000000001 > 2000000000", "true"),
        ("floor(2000000000.5)", "2000000000"),
    ] {
        assert_eq!(study.cell(expression), expected, "{expression}");
    }
}

#[test]
fn maximising_turns_best_and_gap_round() {
    let study = Study::of("objective bound maximise\n 80 110 yes\n 100 120 yes");
    assert_eq!(
        study.table("columns = ['best(objective)', 'gap(worst(objective), best_found)', 'best_bound']")[1],
        "100|20|110"
    );
}

#[test]
fn a_value_can_come_from_another_solver_or_instance() {
    let study = Study::of(
        "p.r1 solver s.decoder s.improve objective
         1    exact  -         -         100
         1    ga     cost      false     150
         1    ga     cost      true      120
         1    ga     direct    false     200
         1    ga     direct    true      110
         0    ga     cost      true      180
         0    ga     direct    true      220",
    );
    let rows = study.table(
        r#"where = "solver.improve == true"
           rows = ["r1", "solver.decoder"]
           columns = ["objective[solver = 'exact']", "objective[solver.improve = false]", "objective / objective[r1 = 1]"]"#,
    );
    assert_eq!(rows[1..], ["1|cost|100|150|1.00", "|direct|100|200|1.00", "0|cost|–|–|1.50", "|direct|–|–|2.00"]);
    let rows = study.table("where = \"solver == 'exact'\"\ncolumns = [\"objective[solver = 'ga']\"]");
    assert_eq!(rows[1], "–?", "four settings fit equally well");
}

#[test]
fn rows_follow_the_grid_unless_sorted_and_split_makes_several_tables() {
    let study = Study::of("instance p.Q objective\n x10 20 1\n x9 20 2\n x10 5 3");
    assert_eq!(study.table("rows = ['instance', 'Q']\ncolumns = 'objective'")[1..], ["x10|20|1", "|5|3", "x9|20|2"]);
    let sorted = "rows = [{ value = 'instance', sort = 'ascending' }, { value = 'Q', sort = 'ascending' }]\ncolumns = 'objective'";
    assert_eq!(study.table(sorted)[1..], ["x9|20|2", "x10|5|3", "|20|1"]);
    let split =
        study.report("[[table]]\nname = 't'\ncaption = 'Costs'\nsplit = 'Q'\nrows = 'instance'\ncolumns = 'objective'");
    assert_eq!(split.rows("t-5")[1..], ["x10|3"]);
    assert!(split.terminal.contains("t-20: Costs (Q = 20)"));
}

#[test]
fn a_total_is_over_instances_unless_it_is_told_to_be_over_rows() {
    let study = Study::of("instance p.n objective\n a 1 10\n b 1 20\n c 2 60");
    let rows = study.table(
        "rows = 'n'\ntotal = 'All'\ncolumns = ['objective', { value = 'objective', total = 'mean' },
         { value = 'objective', total = 'sum' }, { value = 'objective', total = 'none' }]",
    );
    assert_eq!(rows[3], "All|30|37.50|75|");
}

#[test]
fn bold_goes_to_the_best_of_a_row_or_of_a_column() {
    let study = Study::of("instance solver objective\n a x 10\n a y 11\n b x 21\n b y 21")
        .with_reference("instance,z\na,9\nb,22");
    let rows = study.table(
        "rows = 'instance'\nacross = 'solver'
         columns = [{ name = 'z', value = 'paper.z' }, { value = 'objective', bold = 'min', against = 'z' }]
         [reference.paper]\nfile = 'paper.csv'",
    );
    assert_eq!(
        rows,
        [
            "instance|Published / z|Measured / x / objective|Measured / y / objective",
            "a|**9**|10|11",
            "b|22|**21**|**21**"
        ]
    );
    let rows = study.table(
        "rows = 'solver'\ncolumns = [{ value = 'objective', bold = 'column-max' }]\n[reference.paper]\nfile = 'p'",
    );
    assert_eq!(rows[1..], ["x|15.50", "y|**16.00**"]);
}

#[test]
fn a_computed_key_does_not_split_a_row_by_rounding() {
    let study = Study::of("p.alpha p.n objective\n 0.07 100 10\n 0.7 10 20");
    assert_eq!(study.table("rows = 'alpha * n'\ncolumns = 'objective'")[1..], ["7|15"]);
}

#[test]
fn an_aggregate_in_a_filter_sees_every_seed_once() {
    let study = Study::of("id grid seed objective\n t1 one 1 10\n t2 one 2 20\n t2 two 2 20");
    let kept = |filter: &str| study.table(&format!("where = '{filter}'\ncolumns = 'objective'"))[1].clone();
    assert_eq!(kept("seed == 2 and objective > best(objective)"), "20");
    assert_eq!(kept("mean(objective) == 15"), "15");
}

#[test]
fn aggregates_nested_in_each_run_are_computed_once() {
    let nested = (0..30).fold("objective".to_owned(), |inner, _| format!("mean(0 * objective + {inner})"));
    assert_eq!(uneven().cell(&nested), "56.50");
}
