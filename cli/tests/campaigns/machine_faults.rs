//! What the machine does wrong is named, and is no result. Nor can a solver spoil the machine for the next run.

use crate::support::*;

/// Runs the campaign with mounts of its own.
fn run_after(lab: &Lab, mounting: &str) -> Process {
    let script = format!(r#"{mounting} && exec "$0" {RUN} --jobs 1"#);
    lab.launch(lab.command("unshare").args(["--mount", "sh", "-c", &script, BINARY]))
}

#[test]
fn a_scratch_folder_that_is_missing_or_goes_missing_is_named() {
    let lab = Lab::new(&shell_grid("", r#"rm -r "$LAB/tmp"; echo > file"#));
    lab.run(RUN, 1).says("the scratch folder").says("tmp is missing");
    lab.run(RUN, 1).says("find the scratch folder");
    assert_eq!(lab.records().len(), 0);
}

#[test]
#[ignore = "needs root, for mounts"]
fn a_full_or_noexec_scratch_folder_is_named() {
    let cases = [
        ("noexec", "true", "is mounted `noexec`"),
        ("size=1m", "head -c 2M /dev/zero > file", "is full"),
        ("size=1m", "head -c 2M /dev/zero > solution; true", "is full"),
        ("size=1m", "head -c 2M /dev/zero > file; sleep 600", "is full"),
        ("size=1m", "head -c 2M /dev/zero", "is full"),
    ];
    for (options, script, message) in cases {
        let lab = Lab::new("[[grid]]\nsolver = { name = 's', command = ['./solver'], solution = 'solution' }");
        lab.write_script("solver", script);
        run_after(&lab, &format!("mount -t tmpfs -o {options} none tmp")).finish(1).says(message);
        assert_eq!(lab.records().len(), 0, "{script}");
    }
}

#[test]
#[ignore = "needs root, for mounts"]
fn a_kill_for_lack_of_memory_is_no_result() {
    // The solver plays the kernel, whose count of such kills is replaced by a file.
    let kill =
        r#"sleep 1; echo >> "$LAB/kills"; echo "oom_kill $(wc -l < "$LAB/kills")" > "$LAB/vmstat"; kill -KILL $$"#;
    let once = format!(r#"if mkdir "$LAB/first"; then {kill}; fi"#);
    let cases =
        [(kill, 1, "ran out of memory", 0), (&once, 0, "runs again", 1), ("kill -KILL $$", 1, "killed by signal 9", 1)];
    for (script, code, message, records) in cases {
        let lab = Lab::new(&shell_grid("", script));
        lab.write("vmstat", "oom_kill 0\n");
        run_after(&lab, "mount --bind vmstat /proc/vmstat").finish(code).says(message);
        assert_eq!(lab.records().len(), records, "{script}");
    }
}

#[test]
fn the_scratch_folder_adds_little_to_a_path() {
    let lab = Lab::new(&shell_grid("", r#"printf %s "$TMPDIR" > "$LAB/scratch""#));
    lab.run(RUN, 0);
    assert_eq!(lab.read("scratch").len(), lab.path("tmp").canonicalize().unwrap().as_os_str().len() + 9);
}

#[test]
fn a_large_instance_is_copied_again_only_after_a_solver_has_touched_it() {
    // A new copy has a new time of modification.
    let script = r#"f="{instance}"; cmp "$f" "$LAB/large" || exit 1; stat -c %y "$f" >> "$LAB/copies"; sleep 0.05
        case $(wc -l < "$LAB/copies") in
            2) cp -p "$f" old; printf x 1<> "$f"; touch -r old "$f";;
            3) rm "$f"; echo x > "$f";;
            4) rm "$f";;
        esac # {seed}"#;
    let lab = Lab::new(&shell_grid("instances = 'large'\nseeds = 6", script));
    lab.write("large", vec![b'a'; 5 << 20]);
    lab.run(&format!("{RUN} --jobs 1"), 0);
    let copies = lab.read("copies");
    let copies: Vec<&str> = copies.lines().collect();
    assert_eq!(copies.windows(2).map(|pair| pair[0] == pair[1]).collect::<Vec<_>>(), [true, false, false, false, true]);
    assert_eq!(lab.path("tmp").read_dir().unwrap().count(), 0);
}
