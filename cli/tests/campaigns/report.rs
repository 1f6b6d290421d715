//! Reports, from real campaigns.

use std::collections::BTreeMap;

use crate::support::{Lab, RUN, shell_grid, shell_solver};

const GRID: &str = "
[[grid]]
problem = 'cmst'
instances = 'a.json'
seeds = 2
[[grid.solver]]
name = 'esau-williams'
";

const TABLE: &str = "
[reference.paper]
file = 'paper.csv'
optimum = 'best'

[[table]]
name = 'costs'
rows = 'instance'
columns = [{ label = 'ours', value = 'best(objective)', mark_optimal = true }, 'paper.best']
";

fn lab(experiment: &str) -> Lab {
    let lab = Lab::new(experiment);
    lab.write("paper.csv", "\u{feff}instance;best;seconds\r\na;7;0,5\r\n");
    lab
}

fn report_files(lab: &Lab, folder: &str) -> BTreeMap<String, String> {
    let within = |part: &'static str| {
        let entries = std::fs::read_dir(lab.path(&format!("{folder}/{part}"))).unwrap();
        entries.map(move |entry| format!("{part}/{}", entry.unwrap().file_name().display()))
    };
    let names = within("tables").chain(within("plots")).chain(["runs.csv", "report.html"].map(String::from));
    names.map(|name| (name.clone(), lab.read(&format!("{folder}/{name}")))).collect()
}

#[test]
fn a_report_is_rebuilt_byte_for_byte_from_the_folder_alone() {
    let lab = lab(&format!("{GRID}{TABLE}"));
    let printed = lab.run(RUN, 0).stdout;
    let files = report_files(&lab, "out");
    assert_eq!(
        files["tables/costs.csv"],
        "instance,Measured / ours,Published / best,notes\na,7,7,Measured / ours: optimal\n"
    );
    assert!(files["plots/solutions.svg"].contains("esau-williams: 7") && files.contains_key("plots/convergence.svg"));

    for name in
        files.keys().map(|name| format!("out/{name}")).chain(["e.toml", "a.json", "paper.csv"].map(String::from))
    {
        std::fs::remove_file(lab.path(&name)).unwrap();
    }
    std::fs::rename(lab.path("out"), lab.path("moved")).unwrap();
    assert_eq!(lab.run("report moved", 0).stdout, printed);
    assert!(report_files(&lab, "moved") == files);
}

#[test]
fn tables_are_edited_without_new_runs() {
    let lab = lab(&format!("{GRID}{TABLE}"));
    lab.run(RUN, 0);
    let log = lab.read("out/runs.jsonl");
    let edited = |factor| {
        format!("{GRID}[[table]]\nname = 'new'\ncolumns = [{{ label = 'z', value = '{factor} * objective' }}]")
    };
    for (factor, file, command) in
        [(2, "out/experiment.toml", "report out"), (3, "e.toml", "report out --tables e.toml"), (4, "e.toml", RUN)]
    {
        lab.write(file, edited(factor));
        lab.run(command, 0);
        assert_eq!(lab.read("out/tables/new.csv"), format!("z\n{}\n", 7 * factor));
    }
    assert!(!lab.path("out/tables/costs.csv").exists());
    assert_eq!(lab.read("out/runs.jsonl"), log);
}

#[test]
fn an_error_in_a_table_is_reported_with_its_line_before_any_run() {
    let experiment = format!("{GRID}{TABLE}");
    for (right, wrong, message) in [
        ("best(objective)", "best(objectve)", "did you mean `objective`?"),
        ("best(objective)", "best(objective", "expected `)`"),
        ("paper.best", "paper.bets", "did you mean `paper.best`?"),
        ("paper.csv", "absent.csv", "absent.csv"),
    ] {
        let line = experiment.lines().position(|line| line.contains(right)).unwrap() + 1;
        let lab = lab(&experiment.replace(right, wrong));
        lab.run(RUN, 2).says(&format!("e.toml:{line}")).says(message);
        assert!(!lab.path("out").exists());
    }
}

#[test]
fn a_commands_names_and_failures_reach_every_format_intact() {
    let script = r#"[ {seed} = 1 ] && echo '{"objective": -3.5, "metrics": {"remark": "=1+1"}}'"#;
    let table = "[[table]]\nname = 't'\nrows = 'solver'\ncolumns = ['objective', 'metric.remark']";
    let lab = Lab::new(&format!("[[grid]]\nseeds = 2\n{}{table}", shell_solver("a_b & <c> 50%", script)));
    lab.run(RUN, 1).says("-3.50†").says("† Incomplete");
    assert_eq!(lab.column("remark"), ["'=1+1", ""]);
    assert!(lab.read("out/tables/t.csv").contains("a_b & <c> 50%,-3.5,'=1+1,"));
    assert!(lab.read("out/tables/t.tex").contains(r"a\_b \& \textless{}c\textgreater{} 50\%"));
    let page = lab.read("out/report.html");
    assert!(page.contains("1 crashed</button> a_b &amp; &lt;c&gt; 50%") && !page.contains("<c>"));
}

#[test]
fn a_report_that_cannot_be_written_fails_the_run_and_costs_no_result() {
    let lab = lab(&format!("{GRID}{TABLE}"));
    lab.start_coordinator("").kill();
    let _ = std::fs::remove_dir_all(lab.path("out/tables"));
    lab.write("out/tables", "a file in the way");
    lab.run(RUN, 1).says("out/tables/costs").says("2 of 2 tasks done (2 feasible), but the report has failed");
    std::fs::remove_file(lab.path("out/tables")).unwrap();
    lab.run("report out", 0);
    assert_eq!(lab.column("objective"), ["7", "7"]);
}

#[test]
fn library_files_are_references_that_the_folder_keeps_and_strict_fails_on_a_contradiction() {
    let references = "[reference.miplib]\nfile = 'known.solu'\n[reference.cvrplib]\nfile = 'solutions'\n";
    let table = "[[table]]\nname = 't'\nrows = 'instance'\ncolumns = ['best_known', 'gap(objective, best_known)']";
    let grid = format!(
        "[[grid]]\ninstances = ['x.mps.gz', 'y.vrp']\n{}",
        shell_solver("mine", r#": {instance}; echo '{"objective": 10}'"#)
    );
    let lab = Lab::new(&format!("{grid}{references}{table}"));
    for (name, text) in
        [("x.mps.gz", "x"), ("y.vrp", "y"), ("known.solu", "=opt= x 8\n"), ("solutions/y.sol", "Route #1: 1\nCost 5\n")]
    {
        lab.write(name, text);
    }
    lab.run(RUN, 0).says("Reference `miplib` has no row for 1 of 2 instances: y.");
    std::fs::remove_dir_all(lab.path("solutions")).unwrap();
    lab.run("report out --strict", 0);
    assert!(lab.read("out/tables/t.csv").ends_with("x.mps,8,25\ny,5,100\n"));

    lab.write("solutions/y.sol", "Route #1: 1\n");
    lab.run(RUN, 2).says("y.sol: it has no line such as `Cost 27591`");
    lab.write("solutions/y.sol", "Cost 5");
    lab.write("known.solu", "=opt= x 11\n");
    lab.run(RUN, 0);
    lab.run("report out", 0);
    lab.run("report out --strict", 1).says("objective 10 is below the published optimum 11").says("1 contradiction");
}

#[test]
fn claims_limits_and_exit_codes_reach_the_new_columns() {
    let claims = "claims = { feasible = 10, infeasible = 20, timeout = 'out of time' }\n";
    let solvers = [("sat", "exit 10"), ("unsat", "exit 20"), ("quits", "true"), ("stops", "echo out of time; exit 10")];
    let solvers: String = solvers.iter().map(|(name, script)| shell_solver(name, script) + claims).collect();
    let lab = Lab::new(&format!("[[grid]]\ntime_limit = 60\n{solvers}"));
    lab.run(RUN, 0).says("called infeasible, but sat has found a solution");
    assert_eq!(lab.column("exit_code"), ["10", "20", "0", "10"]);
    assert_eq!(lab.column("checked"), ["false"; 4]);
    assert_eq!(lab.column("solved"), ["true", "true", "false", "false"]);
    lab.run("report out --strict", 1);
}

#[test]
fn accepted_results_of_another_build_are_named_in_the_tables_and_the_provenance() {
    let lab = Lab::new("");
    let program = lab.path("mine");
    lab.write(
        "e.toml",
        format!("[[grid]]\n[[grid.solver]]\nname = 'mine'\ncommand = ['{}', '{{seed}}']", program.display()),
    );
    lab.write_script("mine", r#"echo '{"objective": 1}'"#);
    assert!(!lab.run(RUN, 0).stdout.contains("builds"));
    lab.write_script("mine", r#"echo '{"objective": 2}'"#);
    lab.run(&format!("{RUN} --set seeds=2 --accept mine"), 0).says("Take care: The results of mine mix 2 builds");
    assert!(lab.read("out/tables/summary.md").contains("mix 2 builds"));
    let page = lab.read("out/report.html");
    assert!(page.contains("<dt>Program digest") && page.contains("mine: 1 result from before an edit"));
}

#[test]
fn a_profiles_note_is_under_every_table_and_plot_with_what_the_command_line_has_changed() {
    let lab = lab(&format!("{GRID}{TABLE}[profile.short]\nseeds = 1\ntable_note = 'Cut to 50%.'"));
    lab.run(RUN, 0);
    assert!(!lab.read("out/tables/costs.md").contains("Cut to"));
    lab.run(&format!("{RUN} --profile short"), 0).says("Cut to 50%.\n");
    assert!(lab.read("out/tables/costs.tex").contains(r"Cut to 50\%."));
    assert!(lab.read("out/plots/convergence.svg").contains("Cut to 50%."));

    lab.run("run e.toml --out more --profile short --set seeds=3", 0);
    lab.run("merge out more --out both", 0);
    lab.run("report both", 0).says("Cut to 50%. Changed on the command line: seeds=3.");
}

/// A report reads the log in parts, on several threads.
#[test]
fn each_row_of_a_large_campaign_has_its_own_results() {
    let script = r#"echo '{"objective": {seed}, "m{k}": "t{seed}", "all": {k}}'"#;
    let lab = Lab::new(&shell_grid("seeds = 700\nparams = { k = [3, 1, 2] }", script));
    lab.run(RUN, 0);
    let rows = lab.rows();
    assert_eq!(rows.len(), 2100);
    for (index, row) in rows.iter().enumerate() {
        let (k, seed) = (["3", "1", "2"][index / 700], (index % 700 + 1).to_string());
        assert_eq!([&row["k"], &row["all"], &row["seed"], &row["objective"]], [k, k, &seed, &seed]);
        assert_eq!(row[&format!("m{k}")], format!("t{seed}"));
        assert_eq!(["m1", "m2", "m3"].iter().filter(|name| row[**name].is_empty()).count(), 2);
    }
}
