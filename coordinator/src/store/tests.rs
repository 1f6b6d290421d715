use std::collections::HashSet;

use espalier_problems::Value;
use espalier_proto::v1::{self, RunStatus};
use rand::{Rng, SeedableRng};

use super::*;
use crate::experiment::Experiment;
use crate::testing::{Workspace, idle_grid};

const RECORDS: usize = 20;

struct Stored {
    _workspace: Workspace,
    folder: Folder,
    experiment: Experiment,
}

impl Stored {
    fn new(text: &str, result: &v1::TaskResult) -> Self {
        let workspace = Workspace::new();
        let (folder, experiment) = (workspace.folder(), workspace.load(text));
        drop(folder.lock().unwrap());
        let (mut log, _) = Log::open(&folder).unwrap();
        log.append(experiment.plan.tasks().map(|task| (task.id(), task, result, Annotations::default()))).unwrap();
        Self { _workspace: workspace, folder, experiment }
    }

    fn plain() -> Self {
        Self::new(
            &idle_grid(RECORDS),
            &v1::TaskResult { status: RunStatus::Done.into(), objective: Some(1099.0), ..Default::default() },
        )
    }

    fn edit_log(&self, edit: impl FnOnce(&mut Vec<u8>)) {
        let mut bytes = std::fs::read(self.folder.log()).unwrap();
        edit(&mut bytes);
        std::fs::write(self.folder.log(), bytes).unwrap();
    }

    /// The seeds that have no result after opening the log, and the warnings.
    fn reopen(&self) -> (Vec<u64>, String) {
        let read_only: HashSet<_> = Results::read(&self.folder).unwrap().ids().collect();
        let (_, recovered) = Log::open(&self.folder).unwrap();
        assert_eq!(read_only, recovered.finished.keys().copied().collect());
        let missing = self.experiment.plan.tasks().filter(|task| !read_only.contains(&task.id()));
        (missing.map(|task| task.seed()).collect(), recovered.warnings.join("\n"))
    }
}

fn line_ends(bytes: &[u8]) -> Vec<usize> {
    memchr::memchr_iter(b'\n', bytes).collect()
}

#[test]
fn a_record_gives_back_what_was_stored_even_under_names_that_clash() {
    let metric =
        |name: &str, number| v1::Metric { name: name.to_owned(), value: Some(v1::metric::Value::Number(number)) };
    let result = v1::TaskResult {
        status: RunStatus::Feasible.into(),
        objective: Some(0.1 + 0.2),
        metrics: vec![
            metric("nodes", 1.0),
            metric("status", 2.0),
            metric("k", 3.0),
            metric("metric.nodes", 4.0),
            metric("log", 5.0),
        ],
        solution: "{\"edges\":\n[[0,1]]}".to_owned(),
        log: "a \"line\"\n{\"format\":9}\n".to_owned(),
        ..Default::default()
    };
    let stored = Stored::new(
        &idle_grid(1).replace("seeds", "params = { k = 7, text = ',\"status\":\"crashed\",\"log\":' }\nseeds"),
        &result,
    );
    let (results, mut buffer) = (Results::read(&stored.folder).unwrap(), Vec::new());
    let record = results.record(results.locate(stored.experiment.plan.task(0).id()).unwrap(), &mut buffer).unwrap();
    assert_eq!((record.status, record.objective, record.log()), (RunStatus::Feasible, result.objective, result.log));
    assert_eq!(
        record.metrics(),
        [("nodes", 1), ("status", 2), ("k", 3), ("metric.nodes", 4), ("log", 5)]
            .map(|(name, value)| (name, Value::Int(value)))
    );
    assert_eq!(record.solution().unwrap().edges, [[0, 1]]);

    let plain: serde_json::Value = serde_json::from_slice(&std::fs::read(stored.folder.log()).unwrap()).unwrap();
    assert_eq!((&plain["k"], &plain["nodes"], &plain["status"]), (&7.into(), &1.into(), &"feasible".into()));
    let own_names = ["k", "text", "nodes", "metric.status", "metric.k", "metric.metric.nodes", "metric.log"];
    assert!(
        plain
            .as_object()
            .unwrap()
            .keys()
            .all(|key| RESERVED_NAMES.contains(&key.as_str()) || own_names.contains(&key.as_str()))
    );
}

#[test]
fn damage_anywhere_costs_exactly_the_records_that_it_touches() {
    let stored = Stored::plain();
    let original = std::fs::read(stored.folder.log()).unwrap();
    let ends = line_ends(&original);
    let mut random = espalier_problems::Random::seed_from_u64(1);
    for round in 0..40 {
        let start = if round < 4 { ends[round] } else { random.random_range(0..ends[RECORDS - 6]) };
        let end = start + if round < 10 { 1 } else { random.random_range(1..4 * ends[0]) };
        stored.edit_log(|bytes| {
            bytes.clone_from(&original);
            bytes[start..end].fill([0, b'\n', b'#'][round % 3]);
        });
        let first_byte = |record: usize| if record == 0 { 0 } else { ends[record - 1] + 1 };
        let touched: Vec<u64> = (0..RECORDS)
            .filter(|&record| start < ends[record] && first_byte(record) < end)
            .map(|record| record as u64 + 1)
            .collect();
        let (missing, warning) = stored.reopen();
        assert_eq!(missing, touched, "bytes {start}..{end}");
        assert!(
            touched.is_empty() || warning.contains(&format!("had {} damaged record", touched.len())),
            "{touched:?}: {warning}"
        );
        assert_eq!(stored.reopen(), (touched, String::new()), "the repair lasts");
    }
}

#[test]
fn a_torn_last_line_costs_one_record_and_is_kept_aside() {
    let stored = Stored::plain();
    stored.edit_log(|bytes| bytes.truncate(bytes.len() - 30));
    let (missing, warning) = stored.reopen();
    assert!(missing == [RECORDS as u64] && warning.contains("had 1 damaged record;"), "{warning}");
    assert!(std::fs::read_to_string(stored.folder.damaged()).unwrap().contains("\"seed\":20"));
}

#[test]
fn other_line_ends_cost_nothing() {
    let stored = Stored::plain();
    stored.edit_log(|bytes| *bytes = String::from_utf8_lossy(bytes).trim_end().replace('\n', "\r\n").into_bytes());
    assert_eq!(stored.reopen(), (vec![], String::new()));
    assert_eq!(line_ends(&std::fs::read(stored.folder.log()).unwrap()).len(), RECORDS);
}

#[test]
fn the_index_is_rebuilt_and_never_believed_against_the_log() {
    let stored = Stored::plain();
    std::fs::remove_dir_all(stored.folder.index()).unwrap();
    assert_eq!(
        stored.reopen(),
        (vec![], "the index was missing; rebuilt it from the 20 results in the log".to_owned())
    );
    for file in
        stored.folder.index().read_dir().unwrap().map(|entry| entry.unwrap().path()).filter(|path| path.is_file())
    {
        std::fs::write(file, [0xa5; 4096]).unwrap();
    }
    assert!(stored.reopen().0.is_empty());
    stored.edit_log(|bytes| bytes.truncate(line_ends(bytes)[17] + 1));
    assert_eq!(stored.reopen().0, [19, 20]);
}

#[test]
fn losses_outlive_the_coordinator() {
    let stored = Stored::plain();
    let id = stored.experiment.plan.task(0).id();
    Log::open(&stored.folder).unwrap().0.set_losses(id, 3);
    assert_eq!(Log::open(&stored.folder).unwrap().1.losses[&id], 3);
}

#[test]
fn a_newer_format_is_refused_by_name_and_left_alone() {
    let stored = Stored::plain();
    stored.edit_log(|bytes| bytes.extend(b"{\"format\":3,\"checksum\":\"another kind\"}\n"));
    let before = std::fs::read(stored.folder.log()).unwrap();
    assert!(Log::open(&stored.folder).err().unwrap().to_string().contains("format version 3, newer than version 2"));
    assert_eq!(std::fs::read(stored.folder.log()).unwrap(), before);
    std::fs::write(stored.folder.path().join(Folder::MANIFEST), "{\"format\": 7}").unwrap();
    assert!(stored.folder.earlier_manifest().err().unwrap().to_string().contains("format version 7"));
}
