use super::commands::parse_job;
use super::*;
use crate::batch::JobState;
use crate::testing::{Workspace, idle_grid};

#[test]
fn a_reason_is_final_only_where_the_job_has_no_other_partition() {
    for (line, state) in [
        ("1|PENDING|PartitionTimeLimit|short|", JobState::Unsatisfiable),
        ("1|PENDING|PartitionTimeLimit|long,short|", JobState::Blocked),
        ("1|PENDING|InvalidAccount|main|", JobState::Blocked),
        ("1|PENDING|AssocGrpCPUMinutesLimit|main|", JobState::Blocked),
        ("1|PENDING|QOSMaxJobsPerUserLimit|main|", JobState::Pending),
        ("1|PENDING|JobHeldAdmin|main|", JobState::Held),
        ("1|PENDING|launch failed requeued held|main|", JobState::LaunchFailed),
        ("1|RUNNING|InvalidAccount|main|n1", JobState::Running),
        ("1|TIMEOUT|TimeLimit|main|n1", JobState::Ended),
    ] {
        assert_eq!(parse_job(line, false).unwrap().state, state, "{line}");
    }
    assert_eq!(parse_job("CLUSTER: second", false), None);
}

#[test]
fn the_script_holds_the_settings_with_users_text_quoted() {
    let workspace = Workspace::new();
    let settings = r#"
        threads = 2
        memory_limit = "1GiB"
        [slurm]
        partition = "short"
        account = "a #b"
        time = "90s"
        extra_args = ['--comment=say "hi"; $(x)', "-C fast|new", "--requeue"]
        setup = ["module load python"]"#;
    let experiment = workspace.load(&(idle_grid(1) + settings));
    let script = Pilot::new(&experiment, &Folder::new("/it's 50%"), false).unwrap().script;
    for line in [
        r#"#SBATCH --comment="say \"hi\"; $(x)""#,
        r#"#SBATCH -C "fast|new""#,
        "#SBATCH --requeue",
        r#"#SBATCH --output="/it's 50%%/slurm/%j.out""#,
        "#SBATCH --cpus-per-task=2",
        "#SBATCH --time=2",
        "#SBATCH --mem=1280M",
        "#SBATCH --partition=short",
        r##"#SBATCH --account="a #b""##,
        "module load python",
    ] {
        assert!(script.lines().any(|written| written == line), "no `{line}` in\n{script}");
    }
    assert_eq!(
        shlex::split(script.lines().last().unwrap()).unwrap()[2..5],
        ["worker", "--access", "/it's 50%/access.json"]
    );
}
