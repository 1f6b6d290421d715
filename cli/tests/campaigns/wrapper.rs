//! A `wrapper` before each command.

use crate::support::*;

const BUBBLEWRAP: &str = r#"wrapper = ["bwrap", "--ro-bind", "/", "/", "--dev", "/dev", "--proc", "/proc", "--bind", "{scratch}", "{scratch}",
    "--unshare-pid", "--unshare-net", "--new-session", "--setenv", "INSIDE", "7", "--"]
"#;

#[test]
#[ignore = "needs bubblewrap"]
fn limits_and_clean_up_reach_into_a_sandbox() {
    let marker = format!("600.{}", std::process::id());
    let solvers = [
        shell_solver(
            "inside",
            &format!(
                r#"setsid sleep {marker} & touch own && ! touch "$LAB/outside" && echo "{{\"objective\": $INSIDE}}""#
            ),
        ),
        shell_solver("slow", &format!("trap '' TERM; setsid sleep {marker} & wait")) + "time_limit = 1\n",
        shell_solver("busy", "while :; do :; done") + "cpu_limit = 0.5\n",
        shell_solver("large", "tail /dev/zero") + "memory_limit = '100MiB'\n",
    ];
    let lab = Lab::new(&format!("{BUBBLEWRAP}[[grid]]\n{}", solvers.concat()));
    lab.run(RUN, 0);
    assert_eq!(lab.column("status"), ["done", "timeout", "timeout", "memout"]);
    assert_eq!(lab.column("objective")[0], "7");
    let command_lines = std::fs::read_dir("/proc")
        .unwrap()
        .flatten()
        .filter_map(|entry| std::fs::read(entry.path().join("cmdline")).ok());
    assert_eq!(command_lines.filter(|line| String::from_utf8_lossy(line).contains(&marker)).count(), 0);
    assert_eq!(lab.path("tmp").read_dir().unwrap().count(), 0);
}

#[test]
fn the_nearest_wrapper_counts_and_is_part_of_the_id_but_not_of_the_programs_digest() {
    let grid = shell_grid("", r#"echo "{\"objective\": ${LEVEL:-0}}""#);
    let lab = Lab::new(&grid);
    lab.write_script("wrap", r#"LEVEL=$1; export LEVEL; shift; exec "$@""#);
    let in_grid = grid.replace("[[grid]]", "[[grid]]\nwrapper = ['env', 'LEVEL=2']");
    for (text, objective, records) in [
        (grid.clone(), "0", 1),
        (format!("wrapper = ['./wrap', '{{seed}}']\n{grid}"), "1", 2),
        (format!("wrapper = ['./wrap', '1']\n{in_grid}"), "2", 3),
        (format!("{in_grid}wrapper = []"), "0", 3),
    ] {
        lab.write("e.toml", text);
        lab.run(RUN, 0);
        assert_eq!((lab.column("objective"), lab.records().len()), (vec![objective.to_owned()], records));
    }
    let programs: Vec<_> = lab.records().iter().map(|record| record["run.program"].clone()).collect();
    assert!(!programs[0].is_null() && programs.iter().all(|program| *program == programs[0]), "{programs:?}");
}
