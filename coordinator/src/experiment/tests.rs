use espalier_proto::TaskId;

use super::Experiment;
use crate::plan::{Backlog, Reasons};
use crate::testing::{TRIANGLE, Workspace};

fn tasks(experiment: &Experiment) -> Vec<String> {
    experiment.plan.tasks().map(|task| task.to_string().replace(", seed ", " #")).collect()
}

fn ids(experiment: &Experiment) -> Vec<TaskId> {
    experiment.plan.tasks().map(|task| task.id()).collect()
}

/// A grid of one command that does nothing, with these lines in it.
fn commands(lines: &str) -> String {
    format!("[[grid]]\n{lines}\n[[grid.solver]]\nname = 's'\ncommand = ['true']\n")
}

const STUDY: &str = "
[[grid]]
name = 'small'
problem = 'cmst'
instances = 'a.json'
params = { Q = [2, 3] }
time_limit = 60
[[grid.solver]]
name = 'greedy'
[[grid.solver]]
name = 'genetic'
params = { elite = 0.9 }
seeds = [4, 7]
";

#[test]
fn cells_come_in_the_order_of_cases_then_solvers_then_seeds() {
    let expected = [2, 3].map(|q| {
        ["greedy on a Q=? #1", "genetic elite=0.9 on a Q=? #4", "genetic elite=0.9 on a Q=? #7"]
            .map(|task| task.replace('?', &q.to_string()))
    });
    assert_eq!(tasks(&Workspace::new().with("a.json", TRIANGLE).load(STUDY)), expected.concat());
}

#[test]
fn zipped_axes_advance_together_even_across_grid_and_solver() {
    let text = commands("params = { m = [3, 4], Q = [5, 6], c = ['A', 'B'] }\nzip = ['m', 'Q', 'solver.k']")
        + "params = { k = [0.5, 1] }";
    let expected = [
        "s k=0.5 on m=3 Q=5 c=A #1",
        "s k=0.5 on m=3 Q=5 c=B #1",
        "s k=1 on m=4 Q=6 c=A #1",
        "s k=1 on m=4 Q=6 c=B #1",
    ];
    assert_eq!(tasks(&Workspace::new().load(&text)), expected);
}

#[test]
fn exclude_and_only_pick_cells() {
    let text = commands(
        "params = { n = { from = 1, to = 4 }, a = { from = 0.1, to = 0.3, step = 0.1 } }\nexclude = [{ n = [1, 2] }, { n = 3, a = 0.3 }]\nonly = { a = [0.1, 0.3] }",
    );
    assert_eq!(tasks(&Workspace::new().load(&text)), ["s on n=3 a=0.1 #1", "s on n=4 a=0.1 #1", "s on n=4 a=0.3 #1"]);
}

#[test]
fn an_excluded_case_is_not_built() {
    let text = STUDY.replace("Q = [2, 3] }", "Q = [1, 3] }\nexclude = { Q = 1 }");
    assert_eq!(tasks(&Workspace::new().with("a.json", TRIANGLE).load(&text)).len(), 3);
}

#[test]
fn globs_sort_numbers_and_same_name_keep_their_folders() {
    let workspace = ["x/n10.txt", "x/n2.txt", "y/n2.txt"]
        .into_iter()
        .fold(Workspace::new(), |workspace, name| workspace.with(name, name));
    assert_eq!(
        tasks(&workspace.load(&commands("instances = '{x,y}/*.txt'"))),
        ["s on x/n2.txt #1", "s on n10 #1", "s on y/n2.txt #1"]
    );
}

#[test]
fn a_limit_that_varies_tells_runs_apart() {
    assert_eq!(
        tasks(&Workspace::new().load(&commands("time_limit = ['1s', '1min']"))),
        ["s time_limit=1 #1", "s time_limit=60 #1"]
    );
}

#[test]
fn profiles_and_settings_override_the_general_first() {
    let workspace = Workspace::new().with("a.json", TRIANGLE);
    let text = format!("{STUDY}\n[profile.quick]\nsolver.genetic.seeds = 2\nseeds = [9]\ngrid.small.Q = 3");
    let load = |profile, settings| tasks(&workspace.try_load(&text, profile, settings).unwrap());
    assert_eq!(
        load(Some("quick"), &[]),
        ["greedy on a Q=3 #9", "genetic elite=0.9 on a Q=3 #1", "genetic elite=0.9 on a Q=3 #2"]
    );
    let settings = ["q=2", "seeds=1", "solvers=genetic", "solver.decoder=cost,predecessor", "elite=0.5"];
    assert_eq!(
        load(None, &settings),
        ["cost", "predecessor"].map(|decoder| format!("genetic elite=0.5 decoder={decoder} on a Q=2 #1"))
    );
}

#[test]
fn ids_ignore_all_that_does_not_decide_the_result() {
    let original = ids(&Workspace::new().with("a.json", TRIANGLE).load(STUDY));
    let rewritten = "name = 'other' # a comment
        [[grid]]
        time_limit = '1 min'
        threads = 1
        params = { q = [2.0, 3] }
        instances = ['moved/*.json']
        problem = 'cmst'
        solver = [
          { label = 'EW', name = 'greedy', seeds = 1 },
          { seeds = [4, 7], params = { decoder = 'predecessor', elite = 0.90 }, name = 'genetic' },
        ]";
    assert_eq!(ids(&Workspace::new().with("moved/b.json", &TRIANGLE.replace(' ', "\r\n")).load(rewritten)), original);
}

#[test]
fn ids_change_with_all_that_does() {
    let workspace = Workspace::new().with("a.json", TRIANGLE).with("b.json", &TRIANGLE.replace('1', "2"));
    let last_id = |text: &str| *ids(&workspace.load(text)).last().unwrap();
    for (from, to) in [
        ("a.json", "b.json"),
        ("3]", "4]"),
        ("0.9", "0.8"),
        ("7]", "8]"),
        ("= 60", "= 61"),
        ("= 60", "= 60\nthreads = 2"),
        ("= 60", "= 60\nmemory_limit = '1G'"),
    ] {
        assert_ne!(last_id(&STUDY.replace(from, to)), last_id(STUDY), "{to}");
    }
}

/// If this fails, every stored campaign would run again from the start.
#[test]
fn ids_stay_what_stored_campaigns_know_them_by() {
    let workspace = Workspace::new().with("a.json", TRIANGLE).with("s.py", "pass");
    let command = "[[grid.solver]]\nname = 's'\ncommand = ['python3', 's.py', '{Q}']\nfiles = 's.py'\nenv = { A = 'b' }\npatterns = { bound = '(.)' }";
    let ids = ids(&workspace.load(&format!("{STUDY}{command}")));
    assert_eq!(
        [0, 1, 3].map(|index| ids[index].to_string()),
        ["54176940c2143850e9fec8befa37e12b", "ff46c0a3bdfad03dfcc9e0fa6fd3249e", "439f7ad452712ddeb62d8f155d552b01"]
    );
}

#[test]
fn the_run_order_is_a_shuffle_and_equal_tasks_run_once() {
    let experiment = Workspace::new().load(&(commands("seeds = 50") + &commands("seeds = 60")));
    let order: Vec<u64> = Backlog::new(&experiment.plan, |_| None)
        .pending
        .iter()
        .map(|task| experiment.plan.task(task.position).seed())
        .collect();
    assert!(order.len() == 60 && !order.is_sorted());
}

#[test]
fn a_new_revision_is_given_as_the_reason_to_run_again() {
    let current = Workspace::new().with("a.json", TRIANGLE).load(STUDY).plan;
    let mut earlier = current.clone();
    earlier.grids[0].solvers[0].program = crate::plan::Program::Builtin { name: "greedy".to_owned(), revision: 0 };
    assert_ne!(earlier.grids[0].solvers[0].program.fingerprint(), current.grids[0].solvers[0].fingerprint);
    let reasons = Reasons::new(&current, Some(&earlier));
    assert_eq!(
        [0, 1].map(|position| reasons.of(&current.task(position)).to_string()),
        ["the solver's revision changed from 0 to 1", "no result yet"]
    );
}

#[test]
fn a_file_from_outside_follows_its_argument_to_the_worker() {
    let tool = Workspace::new().with("tool", "#!/bin/sh");
    let path = tool.0.path().join("tool");
    let experiment = Workspace::new()
        .load(&format!("[[grid]]\nsolver = {{ name = 's', command = [{path:?}], files = [{path:?}] }}"));
    let crate::plan::Program::Command(command) = &experiment.plan.grids[0].solvers[0].program else { panic!() };
    assert_eq!((command.arguments[0].as_str(), command.files[0].name.as_str()), ("./tool", "tool"));
}

#[test]
fn an_error_is_shown_in_its_line() {
    let message = Workspace::new().try_load(&STUDY.replace("time_limit", "timelimit"), None, &[]).err().unwrap();
    assert_eq!(
        message,
        "e.toml:7:1: unknown key `timelimit`; did you mean `time_limit`?\n  |\n7 | timelimit = 60\n  | ^^^^^^^^^"
    );
}

#[test]
fn errors_name_their_line_and_their_cause() {
    let workspace = Workspace::new().with("a.json", TRIANGLE);
    let own = |lines: &str| format!("'mine'\n{lines}");
    for (from, to, line, cause) in [
        ("'cmst'", "'cmts'".to_owned(), 4, "did you mean `cmst`?"),
        ("'genetic'", "'genetik'".to_owned(), 11, "did you mean `genetic`?"),
        ("elite", "elit".to_owned(), 12, "did you mean `elite`?"),
        ("0.9", "1.5".to_owned(), 12, "`elite` must be a number from 0 to 1, not 1.5"),
        ("0.9", "nan".to_owned(), 12, "finite"),
        ("elite = 0.9", "decoder = 'cots'".to_owned(), 12, "did you mean `cost`?"),
        ("[2, 3]", "[]".to_owned(), 6, "empty list"),
        ("[2, 3]", "[2, 3], q = 4".to_owned(), 6, "given twice"),
        ("[2, 3]", "1".to_owned(), 5, "demand"),
        ("a.json", "b*.json".to_owned(), 5, "no file matches `b*.json`"),
        ("a.json", "b.json".to_owned(), 5, "cannot read b.json"),
        ("= 60", "= 'soon'".to_owned(), 7, "not a duration"),
        ("= 60", "= 60s".to_owned(), 7, ""),
        ("= 60", "= 60\nmemory_limit = 2".to_owned(), 8, "with a unit"),
        ("= 60", "= 60\nzip = ['Q', 'instances']".to_owned(), 8, "equally long"),
        ("= 60", "= 60\nexclude = { solver = 'gredy' }".to_owned(), 8, "did you mean `greedy`?"),
        ("[4, 7]", "0".to_owned(), 13, "from 1 to"),
        ("[4, 7]", "49_000_000".to_owned(), 2, "more than 50000000 tasks"),
        ("[4, 7]", "1\n[profile.quick]\nsedes = 1".to_owned(), 15, "did you mean `seeds`?"),
        ("[4, 7]", "1\n[slurm]\ntime = 60".to_owned(), 15, "Slurm would read minutes"),
        ("'greedy'", own("command = './mine -x'"), 10, "no shell splits it"),
        ("'greedy'", own("command = ['./mine']"), 10, "cannot read mine"),
        ("'greedy'", own("command = ['x', '{sede}']"), 10, "did you mean `seed`?"),
        ("'greedy'", own("command = ['x']\npatterns = { objective = 'cost' }"), 11, "needs a group"),
    ] {
        let message = workspace.try_load(&STUDY.replace(from, &to), None, &[]).err().unwrap_or_default();
        assert!(message.starts_with(&format!("e.toml:{line}:")) && message.contains(cause), "{to} gave: {message}");
    }
    let message = |profile, settings| workspace.try_load(STUDY, profile, settings).err().unwrap();
    assert!(message(None, &["sedes=2"]).starts_with("--set sedes=2: unknown key `sedes`; did you mean `seeds`?"));
    assert!(message(None, &["elite=2"]).starts_with("--set elite=2: `elite` must be"));
    assert!(message(Some("quick"), &[]).starts_with("--profile quick: unknown profile"));
}

#[test]
fn a_damaged_file_gives_a_message_or_a_plan_and_never_a_panic() {
    use rand::seq::IndexedRandom;
    use rand::{Rng, SeedableRng};

    let sound = format!(
        "{STUDY}{}params = {{ k = {{ from = 1, to = 3 }} }}\n[profile.p]\nsolver.genetic.elite = 0.5\n[slurm]\ntime = '1h'",
        commands(
            "name = 'c'\ninstances = '{a,a}*.json'\nparams = { m = [1, 2] }\nzip = ['m', 'instances']\nexclude = { k = 2 }"
        )
    );
    let noise = [
        "", "\n", "[", "]", "{", "}", "'", ".", "=", ",", "-", "0", "99999", "1e308", "é", "[]", "{}", "grid",
        "solver", "''",
    ];
    let workspace = Workspace::new().with("a.json", TRIANGLE);
    workspace.load(&sound);
    let mut random = espalier_problems::Random::seed_from_u64(1);
    let loaded = (0..2000).filter(|_| {
        let mut text: Vec<char> = sound.chars().collect();
        let start = random.random_range(0..text.len());
        text.splice(
            start..text.len().min(start + random.random_range(0..6)),
            noise.choose(&mut random).unwrap().chars(),
        );
        let outcome = workspace.try_load(&text.into_iter().collect::<String>(), None, &[]);
        outcome.inspect_err(|message| assert!(message.starts_with("e.toml:"), "{message}")).is_ok()
    });
    assert!(loaded.count() > 0);
}

#[test]
fn deep_nesting_is_refused() {
    let deep = format!("name = {}{}", "[".repeat(100_000), "]".repeat(100_000));
    assert!(Workspace::new().try_load(&deep, None, &[]).err().unwrap().starts_with("e.toml:1:"));
}

#[test]
fn a_default_fills_a_column_only_where_it_is_true() {
    let grid = |instances: &str, params: &str| {
        format!(
            "[[grid]]\nproblem = 'cmst'\ninstances = '{instances}'\nparams = {{ {params} }}\nsolver = {{ name = 'greedy' }}\n"
        )
    };
    let text = grid("random", "n = 3, Q = 2, style = 'te'") + &grid("random", "n = 3, Q = 2") + &grid("a.json", "");
    let expected = ["greedy on random n=3 Q=2 style=te #1", "greedy on random n=3 Q=2 style=tc #1", "greedy on a #1"];
    assert_eq!(tasks(&Workspace::new().with("a.json", TRIANGLE).load(&text)), expected);
}
