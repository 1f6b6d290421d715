//! A user's own problem: its checker, solution files, claims and parsers.

use crate::support::*;

/// A solution is `take N` for an N of at most the instance's number. Its objective is N.
const CHECKER: &str = r#"read -r word count < "$2"
[ "$word" = take ] && [ -n "$count" ] || { echo "checking"; echo "not a solution"; exit 1; }
[ "$count" -le "$(cat "$1")" ] || { echo "too many" >&2; exit 1; }
echo "{\"objective\": $count, \"metrics\": {\"files\": \"$(echo *.log)\"}}""#;

fn lab_with(problem: &str, grid: &str, solvers: &str) -> Lab {
    let lab = Lab::new(&format!(
        "[problem.take]\nchecker = ['./check', '{{instance}}', '{{solution}}']\nmaximise = true\n{problem}\n\
         [[grid]]\nproblem = 'take'\ninstances = 'nine.txt'\n{grid}\n{solvers}"
    ));
    lab.write("nine.txt", "9");
    lab.write_script("check", CHECKER);
    lab
}

/// Each case is a script, further keys, and the status, the objective and a part of the reason that it should get.
#[track_caller]
fn assert_cases(problem: &str, grid: &str, cases: &[(&str, &str, &str, &str, &str)], code: i32) -> Lab {
    let solver = |(index, (script, keys, ..)): (usize, &(&str, &str, _, _, _))| {
        shell_solver(&format!("s{index}"), script) + keys + "\n"
    };
    let lab = lab_with(problem, grid, &cases.iter().enumerate().map(solver).collect::<String>());
    lab.run(&format!("{RUN} --jobs 4"), code);
    let (rows, records) = (lab.rows(), lab.records());
    assert_eq!(rows.len(), cases.len());
    for (row, (script, _, status, objective, reason)) in rows.iter().zip(cases) {
        let record = records.iter().find(|record| record["id"] == row["id"]).unwrap();
        assert_eq!([&row["status"], &row["objective"]], [status, objective], "{script}\n{record}");
        assert!(record["reason"].as_str().unwrap_or_default().contains(reason), "{script}\n{record}");
        assert_eq!(record["run.checked"], !objective.is_empty(), "{script}");
    }
    lab
}

#[test]
fn the_checker_decides_whatever_the_solver_claims() {
    let file = "solution = 'best.sol'\npatterns = { objective = 'value (\\S+)' }\nclaims = { optimal = 'proved', timeout = 'gave up', infeasible = 20 }";
    let lab = assert_cases(
        "tolerance = 0.01",
        "",
        &[
            ("echo take 5; echo x > a.log", "keep = ['*.log']", "feasible", "5", ""),
            (r#"echo noise; echo '{"solution": "take 9", "bound": 9}'"#, "", "optimal", "9", ""),
            (r#"echo '{"solution": "take 5", "bound": 8}'"#, "", "feasible", "5", ""),
            (r#"echo '{"solution": "take 5", "bound": 4}'"#, "", "invalid", "", "upper bound 4 is below"),
            (r#"echo '{"solution": "take 10"}'"#, "", "invalid", "", "too many"),
            ("echo nonsense", "", "invalid", "", "not a solution"),
            ("echo take 9 > best.sol; echo value 9.05 proved", file, "optimal", "9", ""),
            ("echo take 8 > best.sol; echo value 9", file, "invalid", "", "claimed the objective 9"),
            ("echo take 8 > best.sol; echo value 8, gave up", file, "feasible", "8", ""),
            ("echo take 10 > best.sol; echo value 10, gave up", file, "invalid", "", "too many"),
            ("echo none > best.sol; echo gave up", file, "timeout", "", "not a solution"),
            ("echo value 3, gave up", file, "timeout", "", ""),
            ("echo none > best.sol; exit 20", file, "infeasible", "", ""),
            ("echo take 1 > best.sol; exit 20", file, "invalid", "", "also claimed that there is none"),
            ("echo proved", file, "invalid", "", "without its solution file"),
            (r#"ln -s "$LAB/nine.txt" best.sol"#, file, "invalid", "", "not a regular file inside"),
            (
                "echo 4 items",
                r#"parser = ['sed', 's/\(.*\) items/{"solution": "take \1"}/', '{stdout}']"#,
                "feasible",
                "4",
                "",
            ),
        ],
        1,
    );
    assert_eq!(lab.rows()[0]["files"], "a.log");
    assert_eq!(lab.path("tmp").read_dir().unwrap().count(), 0, "scratch folders are left");
}

#[test]
fn at_a_limit_only_a_checked_solution_counts() {
    let file = "solution = 'best.sol'\npatterns = { objective = 'value (\\S+)' }\nclaims = { optimal = 'proved' }";
    let lab = assert_cases(
        "",
        "time_limit = 2",
        &[
            ("echo value 9; printf ta > best.sol; sleep 600", file, "timeout", "", "not a solution"),
            ("echo take 5 > best.sol; echo value 9; sleep 600", file, "feasible", "5", "time limit"),
            ("echo searching; sleep 600", "", "timeout", "", "time limit"),
            (": {time_limit}; sleep 2.5; echo take 9 > best.sol; echo proved", file, "feasible", "9", "time limit"),
        ],
        0,
    );
    assert!(lab.records().iter().all(|record| record["run.limit"] == "time"));
    assert_eq!(lab.column("solved"), ["false"; 4]);
}

#[test]
fn a_decision_problem_has_no_objective_and_a_late_decision_does_not_count() {
    let solvers = [
        ("echo take 1; exit 10", "model"),
        ("echo no; exit 20", "refutation"),
        ("sleep 2.5; echo take 1; exit 10", "late"),
    ]
    .map(|(script, name)| {
        shell_solver(name, &format!(": {{time_limit}}; {script}")) + "claims = { feasible = 10, infeasible = 20 }\n"
    });
    let lab = lab_with("", "time_limit = 2", &solvers.concat());
    lab.write_script("check", r#"grep -q take "$2" && echo {}"#);
    lab.run(&format!("{RUN} --jobs 3"), 0);
    assert_eq!(lab.column("status"), ["feasible", "infeasible", "timeout"]);
    assert_eq!([lab.column("checked"), lab.column("solved")], [["true", "false", "false"], ["true", "true", "false"]]);
    assert_eq!(lab.column("exit_code")[..2], ["10", "20"]);
}

#[test]
fn a_checker_that_fails_blames_no_solver_and_its_repair_starts_none() {
    let lab = lab_with("time_limit = 2", "", &shell_solver("mine", r#"echo >> "$LAB/started"; echo take 5"#));
    for (checker, cause) in [
        ("exit 3", "exited with code 3"),
        ("echo 'Traceback (most recent call last):\nKeyError: 7' >&2; exit 1", "uncaught error: KeyError: 7"),
        ("echo cost 5", "printed no line such as"),
        (r#"echo '{"objective": NaN}'"#, "must be a number"),
        ("sleep 600", "time limit of 2 s"),
    ] {
        lab.write_script("check", checker);
        lab.run(RUN, 1).says("the checker failed").says(cause);
        let record = lab.records().pop().unwrap();
        assert_eq!(record["status"], "unread");
        assert_eq!(
            lab.run(&format!("log out {}", record["id"].as_str().unwrap()), 0).says("unread").stdout,
            "take 5\n"
        );
    }
    // This one fails once, and passes when it is tried again.
    lab.write_script("check", &format!("mkdir \"$LAB/once\" && exit 3\n{CHECKER}"));
    lab.run(RUN, 0);
    assert_eq!([lab.column("status"), lab.column("objective")], [["feasible"], ["5"]]);
    assert_eq!(lab.count_lines("started"), 1);
}

#[test]
fn a_built_in_problem_takes_a_solution_file_and_check_reads_an_output_as_run_does() {
    let solvers = shell_solver("file", "cp saved best.json")
        + "solution = 'best.json'\nfiles = ['saved']\n"
        + &shell_solver("stdout", "cat saved")
        + "files = ['saved']\n";
    let lab = Lab::new(&format!("[[grid]]\nproblem = 'cmst'\ninstances = 'a.json'\n{solvers}"));
    for saved in [
        "{\n  \"edges\": [[0,1],[1,2],[0,3]]\n}\n",
        "{\"edges\": [[0,1],[0,2],[0,3]]}\n9%\r\x1b[32m{\"edges\": [[0,1],[1,2],[0,3]], \"bound\": -Infinity}\x1b[0m\r\nbye",
        r#"{"solution": {"edges": [[0,1],[1,2],[0,3]]}}"#,
    ] {
        lab.write("saved", saved);
        lab.run(RUN, 0);
        assert_eq!(lab.column("objective"), ["7", "7"], "{saved}");
        assert_eq!(lab.run("check a.json saved", 0).stdout, "7\n");
    }
    lab.write("saved", r#"{"edges": [[0,1],[1,2],[0,3]], "objective": 6}"#);
    lab.run("check a.json saved", 0).says("claims the objective 6");
}

#[test]
fn try_shows_one_task_and_keeps_its_folder() {
    let script = "echo {seed} > trace.log; echo take {seed}";
    let lab = lab_with("", "seeds = [5, 10]", &(shell_solver("idle", "true") + &shell_solver("mine", script)));
    let output = lab.run("try e.toml --solver mine", 0);
    output
        .says("sh -c 'echo 5 > trace.log")
        .says("take 5\n")
        .says("status          feasible")
        .says("objective       5");
    let folders: Vec<_> = lab.path("tmp").read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    assert_eq!((folders.len(), std::fs::read_to_string(folders[0].join("trace.log")).unwrap()), (1, "5\n".to_owned()));
    assert!(!lab.path("results").exists());
    lab.run("try e.toml --solver mien", 2).says("`mine`");
    lab.run("try e.toml --solver mine --set seeds=[7]", 0).says("objective       7");

    lab.run(RUN, 1);
    let log = lab.read("out/runs.jsonl");
    std::fs::remove_file(lab.path("check")).unwrap();
    lab.run(&format!("try out {}", &lab.rows()[3]["id"][..8]), 1).says("take 10").says("too many");
    assert_eq!(lab.read("out/runs.jsonl"), log);
}
