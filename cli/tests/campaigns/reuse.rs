//! Which stored runs still count after an edit, and which programs are noticed to have changed.

use crate::support::*;

const PLAN: &str = "plan e.toml --out out";

/// Notes its start, and prints two figures.
const PRINTS: &str = r#"echo >> "$LAB/started"; echo "cost {seed}"; echo "nodes 7""#;

fn with_patterns(lines: &str, patterns: &str) -> String {
    shell_grid(lines, PRINTS) + &format!("patterns = {{ {patterns} }}\n")
}

#[test]
fn a_new_pattern_claim_parser_or_checker_starts_no_solver() {
    let first = with_patterns("seeds = 3", "objective = 'cost (.+)'");
    let lab = Lab::new(&first);
    lab.run(RUN, 0);
    let times = lab.column("wall_s");
    let read_again = |text: String| {
        lab.write("e.toml", text);
        lab.run(PLAN, 0).says("0 to run, 3 to read again");
        lab.run(RUN, 0);
        assert_eq!((lab.count_lines("started"), &lab.column("wall_s")), (3, &times));
        lab.run(PLAN, 0).says("0 to run, 3 done");
    };
    read_again(with_patterns("seeds = 3", "objective = 'cost (.+)', nodes = 'nodes (.+)'"));
    assert_eq!(lab.column("nodes"), ["7"; 3]);
    read_again(format!("{first}claims = {{ optimal = 'nodes' }}"));
    assert_eq!(lab.column("status"), ["optimal"; 3]);

    let with_parser = shell_grid("seeds = 3", PRINTS) + "parser = ['sh', 'parse.sh', '{stdout}']\nfiles = ['parse.sh']";
    for factor in ["0", "00"] {
        lab.write("parse.sh", format!(r#"sed -n 's/cost \(.*\)/{{"objective": \1{factor}}}/p' "$1""#));
        read_again(with_parser.clone());
        assert_eq!(lab.column("objective"), [1, 2, 3].map(|seed| format!("{seed}{factor}")));
    }
    lab.write_script("check", r#"sed -n 's/cost \(.*\)/{"objective": \1}/p' "$1""#);
    read_again(
        with_patterns("problem = 'mine'\nseeds = 3", "") + "[problem.mine]\nchecker = ['./check', '{solution}']",
    );
    assert_eq!([lab.column("checked"), lab.column("objective")], [["true"; 3], ["1", "2", "3"]]);
}

#[test]
fn a_run_whose_evidence_is_damaged_or_gone_runs_again() {
    let lab = Lab::new(&with_patterns("seeds = 3", ""));
    lab.run(RUN, 0);
    let mut pack = std::fs::read(lab.path("out/evidence/000001.pack")).unwrap();
    *pack.last_mut().unwrap() ^= 1;
    lab.write("out/evidence/000001.pack", pack);
    lab.write("e.toml", with_patterns("seeds = 3", "objective = 'cost (.+)'"));
    lab.run(PLAN, 0).says("1 to run, 2 to read again").says("no evidence");
    lab.run(RUN, 0);
    assert_eq!((lab.count_lines("started"), lab.column("objective")), (4, ["1", "2", "3"].map(String::from).to_vec()));

    // New entries take the places of the old ones, and must not be taken for them.
    std::fs::remove_dir_all(lab.path("out/evidence")).unwrap();
    lab.run(&format!("{RUN} --set seeds=4,5,6"), 0);
    lab.write("e.toml", with_patterns("seeds = 3", "bound = 'cost (.+)'"));
    lab.run(PLAN, 0).says("3 to run, 0 done");
}

#[test]
fn a_longer_limit_reuses_only_runs_that_ended_by_themselves_and_were_not_told_it() {
    let solvers = [
        shell_solver("quick", r#"echo quick >> "$LAB/started""#),
        shell_solver("told", r#"echo told >> "$LAB/started"; : {time_limit}"#),
        shell_solver("slow", r#"echo slow >> "$LAB/started"; [ -e "$LAB/gate" ] || sleep 100"#),
    ];
    let lab = Lab::new(&format!("[[grid]]\ntime_limit = 3\n{}", solvers.concat()));
    lab.run(RUN, 0);
    lab.run(&format!("{PLAN} --set time_limit=2"), 0).says("3 to run");
    lab.open_gate();
    lab.run(&format!("{PLAN} --set time_limit=60"), 0).says("2 to run, 1 to read again");
    lab.run(&format!("{RUN} --set time_limit=60"), 0);
    assert_eq!(["quick", "told", "slow"].map(|name| lab.read("started").matches(name).count()), [1, 2, 2]);
    assert_eq!(lab.column("status"), ["done"; 3]);
}

#[test]
fn a_retry_runs_the_solver_even_if_the_reading_has_changed_too() {
    let lab = Lab::new(&shell_grid("", r#"echo cost 5; [ -e "$LAB/gate" ]"#));
    lab.run(RUN, 1);
    lab.open_gate();
    lab.write("e.toml", lab.read("e.toml") + "patterns = { objective = 'cost (.+)' }");
    lab.run(&format!("{RUN} --retry crashed"), 0);
    assert_eq!(lab.column("objective"), ["5"]);
}

#[test]
fn an_accepted_edit_keeps_the_results_with_or_without_evidence_and_the_report_says_so() {
    for has_evidence in [true, false] {
        let lab = Lab::new("[[grid]]\nseeds = 2\nsolver = { name = 'mine', command = ['./mine', '{seed}'] }");
        let script = r#"echo >> "$LAB/started"; echo "{\"objective\": $1}""#;
        lab.write_script("mine", script);
        lab.run(RUN, 0);
        if !has_evidence {
            lab.run("compact out --evidence", 0);
        }
        lab.write_script("mine", &format!("# a comment\n{script}"));
        lab.run(PLAN, 0).says("2 to run");
        lab.run(&format!("{RUN} --accept mien"), 2).says("did you mean `mine`?");
        lab.run(&format!("{RUN} --accept mine --set seeds=3"), 0);
        lab.run(&format!("{RUN} --set seeds=3"), 0);
        assert_eq!(
            (lab.count_lines("started"), lab.column("objective")),
            (3, ["1", "2", "3"].map(String::from).to_vec())
        );
        assert_eq!(lab.records().iter().filter(|record| record["run.accepted"] == true).count(), 2);
        assert!(lab.read("out/report.html").contains("--accept"));
    }
}

#[test]
fn a_changed_program_stops_the_run_until_the_user_has_decided() {
    for is_on_path in [true, false] {
        let lab = Lab::new("");
        let program = if is_on_path { "mine".into() } else { lab.path("bin/mine") };
        lab.write("e.toml", format!("[[grid]]\nsolver = {{ name = 's', command = [{program:?}] }}"));
        let build = |objective: u32| lab.write_script("bin/mine", &format!(r#"echo '{{"objective": {objective}}}'"#));
        let path = format!("{}:{}", lab.path("bin").display(), std::env::var("PATH").unwrap());
        let run = |more: &str, code| {
            lab.launch(lab.command(BINARY).args(format!("{RUN} {more}").split_whitespace()).env("PATH", &path))
                .finish(code)
        };
        build(100);
        run("--set seeds=2", 0);
        build(50);
        run("--set seeds=3", 2).says("has changed since `s` made 2 runs").says("--rerun s").says("--accept s");
        assert_eq!(lab.records().len(), 2);
        run("--set seeds=3 --rerun s", 0);
        assert_eq!(lab.column("objective"), ["50"; 3]);

        build(20);
        run("--set seeds=4 --accept s", 0).says("builds");
        run("--set seeds=4", 0);
        assert_eq!(lab.column("objective"), ["50", "50", "50", "20"]);
    }
}

#[test]
fn a_change_of_mode_alone_runs_nothing_unless_it_may_mend_failures() {
    let make_executable = |lab: &Lab| lab.launch(lab.command("chmod").args(["+x", "helper"])).finish(0);
    for (script, code, records) in [("sh helper", 0, 1), ("./helper", 1, 2)] {
        let lab = Lab::new(&(shell_grid("", script) + "files = ['helper']"));
        lab.write("helper", "#!/bin/sh\n");
        lab.run(RUN, code);
        make_executable(&lab);
        lab.run(RUN, 0);
        lab.run(RUN, 0);
        assert_eq!(lab.records().len(), records, "{script}");
    }
}

#[test]
fn placeholders_choose_the_program_and_the_files_of_each_task() {
    let lab = Lab::new("");
    lab.write(
        "study/e.toml",
        "[[grid]]\ninstances = ['a.txt', 'b.txt']\n[[grid.solver]]\nname = 's'\nparams = { v = [1, 2] }
         command = ['../bin/{v}/mine', 'extra/{instance_name}.aux', '{id}']\nfiles = ['extra/{instance_name}.aux']",
    );
    for (name, extra) in [("a", 10), ("b", 20)] {
        // The same content, so that only their names tell them apart.
        lab.write(&format!("study/{name}.txt"), "");
        lab.write(&format!("study/extra/{name}.aux"), extra.to_string());
    }
    let build = |v: u32, add: u32| {
        let script = format!(
            r#"echo >> "$LAB/started"; echo "{{\"objective\": $(($(cat $1) + {add})), \"metrics\": {{\"own\": \"x$2\"}}}}""#
        );
        lab.write_script(&format!("bin/{v}/mine"), &script);
    };
    build(1, 1);
    build(2, 2);
    lab.run("run study/e.toml --out out", 0);
    assert_eq!(lab.column("objective"), ["11", "12", "21", "22"]);
    assert!(lab.rows().iter().all(|row| row["own"] == format!("x{}", row["id"])));
    build(2, 5);
    lab.run("run study/e.toml --out out", 0);
    assert_eq!(
        (lab.count_lines("started"), lab.column("objective")),
        (6, ["11", "15", "21", "25"].map(String::from).to_vec())
    );
}

#[test]
fn the_interpreter_of_a_virtual_environment_finds_its_packages() {
    let lab = Lab::new("[[grid]]\nsolver = { name = 's', command = ['.venv/bin/python', '-c', 'import only_here'] }");
    lab.launch(lab.command("python3").args(["-m", "venv", "--without-pip", ".venv"])).finish(0);
    let find = ["-c", "import site; print(site.getsitepackages()[0])"];
    let packages = lab.launch(lab.command(lab.path(".venv/bin/python").to_str().unwrap()).args(find)).finish(0).stdout;
    lab.write(&format!("{}/only_here.py", packages.trim()), r#"print('{"objective": 7}')"#);
    lab.run(RUN, 0);
    assert_eq!(lab.column("objective"), ["7"]);
}

#[test]
fn a_solver_whose_first_runs_are_all_invalid_is_stopped() {
    let lab =
        Lab::new(&shell_grid("problem = 'cmst'\ninstances = 'a.json'\nseeds = 100", r#"echo '{"edges": [[0, 1]]}'"#));
    lab.run(&format!("{RUN} --jobs 1"), 1).says("stopped the solver `script`");
    assert_eq!(lab.column("status"), ["invalid"; 10]);
}

#[test]
fn undoing_an_edit_keeps_the_run_that_mended_a_crash() {
    let first = shell_grid("", r#"echo >> "$LAB/started"; echo cost 5; [ -e "$LAB/gate" ]"#);
    let lab = Lab::new(&first);
    lab.run(RUN, 1);
    lab.open_gate();
    lab.write("e.toml", format!("{first}patterns = {{ objective = 'cost (.+)' }}"));
    lab.run(&format!("{RUN} --retry crashed"), 0);
    lab.write("e.toml", first);
    lab.run(PLAN, 0).says("0 to run, 1 to read again");
    lab.run(RUN, 0);
    lab.run(PLAN, 0).says("0 to run, 1 done");
    assert_eq!((lab.count_lines("started"), lab.column("status")), (2, vec!["done".to_owned()]));
}

#[test]
fn accept_keeps_the_results_that_were_shown_and_not_those_of_an_edit_that_was_undone() {
    let lab = Lab::new("[[grid]]\nsolver = { name = 'mine', command = ['./mine'] }");
    for (objective, comment, flags) in [(10, "", ""), (99, "", ""), (10, "", ""), (10, "# a comment", "--accept mine")]
    {
        lab.write_script("mine", &format!(r#"echo '{{"objective": {objective}}}' {comment}"#));
        lab.run(&format!("{RUN} {flags}"), 0);
        assert_eq!(lab.column("objective"), [objective.to_string()]);
    }
}
