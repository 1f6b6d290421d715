//! What is kept of a run, how it reaches the coordinator, and what `log` shows of it.

use espalier_proto::Digest;

use crate::support::*;

/// Keeps a megabyte that does not compress, and leaves a copy in the lab.
const NOISY: &str = r#"head -c 1000000 /dev/urandom > noise; cp noise "$LAB/noise-{seed}"; echo cost {seed}"#;

fn log(lab: &Lab, options: &str) -> Output {
    lab.run(&format!("log out {} {options}", lab.rows()[0]["id"]), 0)
}

fn count_files(lab: &Lab, folder: &str) -> usize {
    lab.path(folder).read_dir().map_or(0, Iterator::count)
}

#[test]
fn log_shows_the_streams_and_extracts_the_files() {
    let script = r#"cat; echo warn >&2; mkdir -p d/e; echo 1 > d/e/f; echo 2 > a.txt; echo 3 > other; ln -s "$LAB/e.toml" b.txt; truncate -s 300M c.txt; exit 4"#;
    let lab = Lab::new(
        &(shell_grid("instances = 'in.txt'", script) + "stdin = '{instance}'\nkeep = ['*.txt', 'd']\nexit_codes = [4]"),
    );
    lab.write("in.txt", "one\n{\"objective\": 1, \"list\": [2]}\n");
    lab.run(RUN, 0).says("not a regular file inside the scratch folder").says("at most 1000 files and 256 MiB");
    assert_eq!(
        log(&lab, "--stream stdout").says("exited with code 4").says("kept: d/e/f (2 bytes)").stdout,
        lab.read("in.txt")
    );
    let timed = log(&lab, "--times").stdout;
    let untimed: Vec<&str> = timed.lines().map(|line| line.trim_start().split_once(' ').unwrap().1).collect();
    assert_eq!(untimed, ["out one", "out {\"objective\": 1, \"list\": [2]}", "err warn"]);
    log(&lab, "--extract x");
    assert_eq!(["x/stderr", "x/d/e/f", "x/a.txt"].map(|name| lab.read(name)), ["warn\n", "1\n", "2\n"]);
    assert_eq!(count_files(&lab, "x"), 4);
    lab.run(&format!("log out {} --extract x", lab.rows()[0]["id"]), 2).says("not empty");

    let shell = lab.command("sh").args(["-c", "command -v sh"]).output().unwrap().stdout;
    let digest = Digest::of(&std::fs::read(String::from_utf8(shell).unwrap().trim()).unwrap());
    assert_eq!(lab.records()[0]["run.program"], format!("{digest:.16}"));
}

#[test]
fn a_terminal_is_given_on_request_and_changes_no_byte() {
    let script = r#"[ -t 1 ] && echo terminal || echo pipe; seq 20000; printf '{"objective": 1}'"#;
    let lab = Lab::new(&(shell_grid("", script) + "terminal = true\n" + &shell_solver("plain", script)));
    lab.run(RUN, 0);
    let logs: Vec<String> = lab.column("id").iter().map(|id| lab.run(&format!("log out {id}"), 0).stdout).collect();
    assert!(logs[1].starts_with("pipe\n1\n") && logs[0] == logs[1].replace("pipe", "terminal"));
    assert_eq!(lab.column("objective"), ["1", "1"]);
}

#[test]
fn beyond_the_cap_the_middle_is_lost_but_not_the_answer() {
    let lab =
        Lab::new(&shell_grid("", r#"echo first; yes "$(printf %09999d 0)" | head -n 14000; echo '{"objective": 1}'"#));
    lab.run(RUN, 0).says("only the first 64 MiB and the end were kept");
    lab.assert_one_result_for_each_seed(1);
    let output = log(&lab, "").stdout;
    let (head, rest) = output.split_once("\n[… ").unwrap();
    let (omitted, tail) = rest.split_once(" bytes omitted …]\n").unwrap();
    assert!(head.starts_with("first\n") && head.len() >= 64 << 20 && tail.ends_with("\n{\"objective\": 1}\n"));
    assert_eq!(head.len() + omitted.parse::<usize>().unwrap() + tail.len(), 6 + 140_000_000 + 17);
}

#[test]
fn an_answer_on_a_line_of_many_megabytes_is_read() {
    let lab = Lab::new(&shell_grid(
        "",
        r#"printf '{"objective": 1, "assignment": ['; seq -s, 1500000 | tr -d '\n'; echo ']}'"#,
    ));
    lab.run(RUN, 0);
    lab.assert_one_result_for_each_seed(1);
}

#[test]
fn large_evidence_outlives_its_coordinator_and_its_worker_and_is_read_again() {
    let experiment = shell_grid("seeds = 2", &format!("{GATED}; {NOISY}")) + "keep = ['noise']\n";
    let lab = Lab::new(&experiment);
    let coordinator = lab.start_coordinator("");
    let worker = lab.start(&format!("{WORKER} --jobs 2"));
    lab.wait_for_lines("started", 2);
    coordinator.kill();
    lab.open_gate();
    let spooled = || lab.path("out/spool").read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    wait_until("both results are spooled", || {
        spooled().filter(|path| path.extension().is_some_and(|end| end == "result")).count() == 2
    });
    worker.kill();

    lab.run(RUN, 0);
    lab.assert_one_result_for_each_seed(2);
    assert_eq!(count_files(&lab, "out/spool"), 0);
    log(&lab, "--extract x");
    assert!(std::fs::read(lab.path("x/noise")).unwrap() == std::fs::read(lab.path("noise-1")).unwrap());

    let measured = ["wall_s", "cpu_s", "max_rss_mb"].map(|name| lab.column(name));
    lab.write("e.toml", experiment + "patterns = { cost = 'cost (\\d)' }");
    let coordinator = lab.start_coordinator("");
    lab.run(&format!("{WORKER} --cache cache"), 0);
    coordinator.finish(0);
    assert_eq!((lab.column("cost"), lab.count_lines("started")), (vec!["1".to_owned(), "2".to_owned()], 2));
    assert_eq!(["wall_s", "cpu_s", "max_rss_mb"].map(|name| lab.column(name)), measured);
    assert!(lab.records().iter().all(|record| record["worker"] == lab.records()[0]["worker"]));
    assert_eq!(count_files(&lab, "cache"), 0);
}

#[test]
fn a_run_whose_evidence_is_damaged_is_done_again() {
    let experiment = shell_grid("", &format!(r#"echo >> "$LAB/started"; {NOISY}"#)) + "keep = ['noise']\n";
    let lab = Lab::new(&experiment);
    lab.run(RUN, 0);
    let pack = "out/evidence/000001.pack";
    let mut content = std::fs::read(lab.path(pack)).unwrap();
    content[500_000] ^= 1;
    lab.write(pack, content);
    assert_eq!(lab.run(&format!("log out {}", lab.rows()[0]["id"]), 1).says("damaged").stdout, "cost 1\n");
    lab.write("e.toml", experiment + "patterns = { objective = 'cost (\\d)' }");
    lab.run(RUN, 0);
    assert_eq!((lab.column("objective"), lab.count_lines("started")), (vec!["1".to_owned()], 2));
}
