//! Users' commands: what they are given, and what is made of their answers.

use crate::support::*;

#[test]
fn answers_are_checked_whatever_the_solver_claims() {
    let best = r#""edges": [[0,1],[1,2],[0,3]]"#;
    let cases = [
        ("honest", format!(r#"echo '{{"objective": 7, {best}}}'"#), "feasible", "7", ""),
        ("proving", format!(r#"echo '{{{best}}}'; printf '{{"bound": 7}}'"#), "optimal", "7", ""),
        ("boasting", format!(r#"echo '{{"objective": 6, {best}}}'"#), "invalid", "", "its solution costs 7"),
        ("overloading", r#"echo '{"objective": 3, "edges": [[0,1],[1,2],[2,3]]}'"#.to_owned(), "invalid", "", "Q"),
        ("secretive", r#"echo '{"objective": 7}'"#.to_owned(), "invalid", "", "without `edges`"),
        ("garbled", format!(r#"echo '{{"objective": "seven", {best}}}'"#), "invalid", "", "must be a number"),
        ("bounding", r#"echo '{"bound": 5.5}'"#.to_owned(), "done", "", ""),
        ("denying", r#"echo '{"status": "infeasible", "reason": "no way"}'"#.to_owned(), "infeasible", "", "no way"),
        ("failing", format!(r#"echo '{{"objective": 7, {best}}}'; exit 3"#), "crashed", "", "exited with code 3"),
        ("faulting", "kill -SEGV $$".to_owned(), "crashed", "", "SIGSEGV"),
    ];
    let solvers: String = cases.iter().map(|(name, script, ..)| shell_solver(name, script)).collect();
    let lab = Lab::new(&format!("[[grid]]\nproblem = 'cmst'\ninstances = 'a.json'\n{solvers}"));
    lab.run(RUN, 1).says("boasting on a, seed 1: the solver claimed the objective 6");
    let records = lab.records();
    for (row, (name, _, status, objective, reason)) in lab.rows().iter().zip(&cases) {
        assert_eq!([&row["solver"], &row["status"], &row["objective"]], [name, status, objective]);
        let record = records.iter().find(|record| record["solver"] == *name).unwrap();
        assert!(record["reason"].as_str().unwrap_or_default().contains(reason), "{record}");
    }
    assert_eq!(lab.status()["failures"].as_array().unwrap().len(), 6);
}

#[test]
fn plain_text_is_read_through_patterns_with_or_without_a_check() {
    let solver = |name, lines| {
        shell_solver(name, "echo cost 7 after 12 nodes >&2; echo 0-1 1-2; echo 0-3; exit 10")
            + "exit_codes = [10]\n"
            + lines
    };
    let checked =
        solver("checked", r"patterns = { objective = 'cost (\d+)', edge = '(\d)-(\d)', nodes = '(\d+) nodes' }");
    let unchecked = solver("unchecked", "check = false\npatterns = { objective = 'after (\\d+)' }");
    let lab = Lab::new(&format!("[[grid]]\nproblem = 'cmst'\ninstances = 'a.json'\n{checked}\n{unchecked}"));
    lab.run(RUN, 0);
    assert_eq!(
        [lab.column("status"), lab.column("objective"), lab.column("nodes")],
        [["feasible", "done"], ["7", "12"], ["12", ""]]
    );
}

#[test]
fn a_command_gets_its_text_verbatim_its_files_and_an_empty_folder() {
    let lab = Lab::new(
        r#"[[grid]]
        instances = "in put.cnf"
        params = { text = "$(touch x); 'a' {seed} *" }
        seeds = [8, 9]
        time_limit = "1min"
        [[grid.solver]]
        name = "mine"
        command = ["./mine", "{text}", "{instance}", "{time_limit}"]
        files = ["lib"]
        env = { GREETING = "seed {seed}" }"#,
    );
    lab.write("in put.cnf", "content\n");
    lab.write("lib/deep/data", "data\n");
    lab.write_script(
        "mine",
        r#"echo "$1|${2##*/}|$3|$GREETING"; cat "$2" lib/deep/data; LC_ALL=C ls; echo spoilt > "$2"; touch litter"#,
    );
    lab.run(&format!("{RUN} --jobs 1"), 0);
    for (row, seed) in lab.rows().iter().zip([8, 9]) {
        let expected =
            format!("$(touch x); 'a' {{seed}} *|in put.cnf|60|seed {seed}\ncontent\ndata\nin put.cnf\nlib\nmine\n");
        assert_eq!(lab.run(&format!("log out {}", &row["id"][..8]), 0).stdout, expected);
    }
    assert_eq!(lab.path("tmp").read_dir().unwrap().count(), 0, "scratch folders are left");
}

#[test]
fn a_run_records_its_times_memory_trace_and_worker() {
    let lab = Lab::new(&shell_grid(
        "",
        r#"echo '{"objective": 9}'; sleep 0.3; echo '{"objective": 8}'; sleep 0.3; echo '{"bound": 1}'"#,
    ));
    lab.run(RUN, 0);
    let record = &lab.records()[0];
    let number = |name: &str| record[name].as_f64().unwrap();
    assert!(
        0.3 <= number("time_to_best_s") && number("time_to_best_s") <= number("wall_s") && number("wall_s") >= 0.6,
        "{record}"
    );
    assert!(0.0 < number("cpu_s") && number("cpu_s") < 0.3 && number("max_rss_mb") > 0.1, "{record}");
    let trace: Vec<_> =
        record["trace"].as_array().unwrap().iter().map(|point| (point[1].as_i64(), point[2].as_i64())).collect();
    assert_eq!((trace[0], trace[trace.len() - 1]), ((Some(9), None), (Some(8), Some(1))));
    assert_eq!(record["espalier"], env!("CARGO_PKG_VERSION"));
    assert!(
        ["worker", "host", "cpu_model"].iter().all(|name| record[name].as_str().is_some_and(|text| !text.is_empty()))
    );
}

#[test]
fn a_flood_of_output_is_kept_whole_and_its_record_has_the_head_and_the_tail() {
    let lab = Lab::new(&shell_grid(
        "",
        r#"echo first; seq 100000; echo '{"objective": 1}'; head -c 9000000 /dev/zero; printf '\n\377 last\n'"#,
    ));
    lab.run(RUN, 0);
    lab.assert_one_result_for_each_seed(1);
    let log = lab.run(&format!("log out {}", lab.rows()[0]["id"]), 0).stdout;
    assert!(
        log.starts_with("first\n1\n")
            && log.contains("\n{\"objective\": 1}\n")
            && log.ends_with(" last\n")
            && log.len() > 9_000_000
    );
    let record = &lab.records()[0];
    let excerpt = record["log"].as_str().unwrap();
    assert!(
        excerpt.starts_with("first\n1\n")
            && excerpt.ends_with(" last\n")
            && excerpt.contains("bytes omitted")
            && excerpt.len() < 40_000
    );
}

#[test]
fn a_solver_that_always_crashes_is_stopped_and_the_rest_go_on() {
    let missing = "[[grid.solver]]\nname = 'absent'\ncommand = ['no-such-program']\n";
    let lab =
        Lab::new(&(shell_grid("seeds = 40", "echo no licence >&2; exit 1") + missing + &shell_solver("sound", "true")));
    let output = lab.run(&format!("{RUN} --jobs 1"), 1);
    output.says("stopped the solver `script`, whose first 10 runs all crashed").says("| no licence");
    output.says("cannot start `no-such-program`").says("60 tasks did not run");
    assert_eq!(lab.status()["statuses"], serde_json::json!({ "crashed": 20, "done": 40 }));
}
