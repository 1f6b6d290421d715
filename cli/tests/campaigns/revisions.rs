//! Solvers that are built from commits of a real git repository.

use crate::support::*;

const STUDY: &str = r#"[[grid]]
seeds = 2
[[grid.solver]]
name = "mine"
repository = "repo"
revisions = ["v1", "main"]
build = 'echo >> "$LAB/built"; sh make.sh'
command = ["{build}/bin/mine"]
"#;

fn git(lab: &Lab, arguments: &str) -> String {
    let identity = ["-C", "repo", "-c", "user.name=test", "-c", "user.email=test@localhost"];
    lab.launch(lab.command("git").args(identity).args(arguments.split(' '))).finish(0).stdout.trim().to_owned()
}

/// Commits a solver that reports this objective.
fn commit(lab: &Lab, objective: u32) -> String {
    lab.write("repo/make.sh", "mkdir bin && cp source bin/mine && chmod +x bin/mine");
    lab.write("repo/source", format!("#!/bin/sh\necho >> \"$LAB/started\"; echo '{{\"objective\": {objective}}}'"));
    for step in ["init --quiet --initial-branch=main", "add .", "commit --quiet --message=change"] {
        git(lab, step);
    }
    git(lab, "rev-parse HEAD")
}

fn espalier(lab: &Lab, arguments: &str, code: i32) -> Output {
    lab.launch(lab.command(BINARY).args(arguments.split(' ')).env("XDG_CACHE_HOME", lab.path("cache"))).finish(code)
}

#[test]
fn each_revision_is_built_once_and_its_commit_is_in_the_results() {
    for is_remote in [false, true] {
        let lab = Lab::new("");
        let place = if is_remote { format!("file://{}", lab.path("repo").display()) } else { "repo".to_owned() };
        lab.write("e.toml", STUDY.replace("\"repo\"", &format!("{place:?}")));
        let first = commit(&lab, 9);
        git(&lab, "tag v1");
        let second = commit(&lab, 8);
        espalier(&lab, "plan e.toml", 0).says("4 to run");
        assert_eq!(lab.count_lines("built"), 0);
        espalier(&lab, RUN, 0).says("building `mine` at v1");
        assert_eq!(
            [lab.column("solver.revision"), lab.column("objective")],
            [["v1", "v1", "main", "main"], ["9", "9", "8", "8"]]
        );
        assert_eq!(lab.column("commit"), [&first, &first, &second, &second].map(String::as_str));

        espalier(&lab, "run e.toml --out other", 0);
        assert_eq!((lab.count_lines("built"), lab.count_lines("started")), (2, 8));
        commit(&lab, 7);
        espalier(&lab, "plan e.toml --out out", 0).says("2  mine: the revision names another commit");
        espalier(&lab, RUN, 0);
        assert_eq!((lab.count_lines("built"), lab.count_lines("started")), (3, 10));
        assert_eq!(lab.column("objective"), ["9", "9", "7", "7"]);
    }
}

#[test]
fn a_wrong_revision_a_failed_build_and_uncommitted_changes_are_named() {
    let lab = Lab::new(STUDY);
    commit(&lab, 9);
    espalier(&lab, RUN, 2).says("e.toml:6:").says("no branch, tag or commit `v1`");
    git(&lab, "tag v1");
    lab.write("repo/source", "edited");
    lab.write("e.toml", STUDY.replace("sh make.sh", "echo no compiler; test -e \"$LAB/gate\" && sh make.sh"));
    espalier(&lab, RUN, 2).says("without the changes in the working tree").says("| no compiler");
    assert!(!lab.path("out").exists());
    lab.open_gate();
    espalier(&lab, RUN, 0);
    assert_eq!(lab.column("objective"), ["9"; 4]);
}
