//! The files in `format-1/`, and comparisons with them.

use std::path::{Path, PathBuf};

use crate::support::{Lab, Row};

/// The solvers of the frozen experiment that are commands. Each appends a line to `started` when it starts.
pub const COMMANDS: [&str; 8] =
    ["protocol", "patterns", "unchecked", "crash", "retried", "overloaded", "slow", "count"];

pub fn frozen(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/release/format-1").join(name)
}

/// The lines of a frozen listing, without its comments.
pub fn listing(name: &str) -> Vec<String> {
    let text = std::fs::read_to_string(frozen(name)).unwrap();
    let lines: Vec<String> = text.lines().filter(|line| !line.starts_with('#')).map(str::to_owned).collect();
    assert!(!lines.is_empty(), "{name} is empty");
    lines
}

#[track_caller]
pub fn assert_still_has(name: &str, current: &[String]) {
    let missing: Vec<String> = listing(name).into_iter().filter(|line| !current.contains(line)).collect();
    assert!(missing.is_empty(), "changed or gone:\n{}", missing.join("\n"));
}

/// A folder with the frozen `experiment.toml` and the files that it names.
pub fn study() -> Lab {
    let lab = Lab::new("");
    copy(&frozen("study"), &lab.path(""));
    lab
}

/// The same, with the stored campaign in `out`.
pub fn stored_campaign() -> Lab {
    let lab = study();
    copy(&frozen("campaign"), &lab.path("out"));
    lab
}

fn copy(from: &Path, to: &Path) {
    if from.is_dir() {
        std::fs::create_dir_all(to).unwrap();
        from.read_dir().unwrap().map(Result::unwrap).for_each(|entry| copy(&entry.path(), &to.join(entry.file_name())));
    } else {
        std::fs::copy(from, to).unwrap();
    }
}

pub struct Csv {
    pub header: Vec<String>,
    pub rows: Vec<Row>,
}

impl Csv {
    #[track_caller]
    pub fn read(path: &Path) -> Self {
        let mut reader = csv::Reader::from_path(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        let header = reader.headers().unwrap().iter().map(str::to_owned).collect();
        Self { header, rows: reader.deserialize().map(Result::unwrap).collect() }
    }

    /// The rows of a `runs.csv` whose solver is a command. A built-in solver runs again when its revision rises.
    pub fn commands_only(mut self) -> Self {
        self.rows.retain(|row| COMMANDS.contains(&row["solver"].as_str()));
        self
    }

    pub fn without(mut self, columns: &[&str]) -> Self {
        self.header.retain(|column| !columns.contains(&column.as_str()));
        self
    }

    /// Compares by column name, so `current` may have more columns.
    #[track_caller]
    pub fn assert_kept_in(&self, current: &Self, name: &str) {
        assert!(!self.rows.is_empty(), "{name} has nothing to compare");
        assert_eq!(current.rows.len(), self.rows.len(), "the rows of {name}");
        for (index, (old, new)) in self.rows.iter().zip(&current.rows).enumerate() {
            for column in &self.header {
                assert_eq!(new.get(column), old.get(column), "`{column}` in row {} of {name}", index + 1);
            }
        }
    }
}
