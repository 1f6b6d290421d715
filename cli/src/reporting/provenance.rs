//! Where a campaign's results come from. All of it is read from the folder, none from the clock.

use std::collections::{BTreeMap, BTreeSet};

use espalier_coordinator::plan::Program;
use espalier_coordinator::store::{Manifest, Record};
use espalier_coordinator::{counted, quoted};
use espalier_proto::Hash;

#[derive(Default)]
pub struct Provenance {
    versions: BTreeSet<String>,
    hosts: BTreeSet<String>,
    cpu_models: BTreeSet<String>,
    /// When the first and the last result were stored.
    times: Option<[String; 2]>,
    /// By solver.
    builds: BTreeMap<String, Builds>,
}

#[derive(Default)]
struct Builds {
    /// How many runs each program has made.
    runs: BTreeMap<Hash<8>, usize>,
    /// How many results `run --accept` has kept.
    accepted: usize,
}

impl Provenance {
    pub fn note(&mut self, solver: &str, record: &Record) {
        if record.program_digest.is_some() || record.accepted {
            let builds = self.builds.entry(solver.to_owned()).or_default();
            record.program_digest.inspect(|digest| *builds.runs.entry(*digest).or_default() += 1);
            builds.accepted += usize::from(record.accepted);
        }
        self.note_time(&record.recorded_at);
        let sets = [&mut self.versions, &mut self.hosts, &mut self.cpu_models];
        for (set, text) in sets.into_iter().zip([&record.espalier, &record.host, &record.cpu_model]) {
            if !text.is_empty() && !set.contains(text.as_ref()) {
                set.insert(text.to_string());
            }
        }
    }

    fn note_time(&mut self, time: &str) {
        match &mut self.times {
            _ if time.is_empty() => {}
            None => self.times = Some([time, time].map(str::to_owned)),
            Some([first, _]) if time < first.as_str() => time.clone_into(first),
            Some([_, last]) if time > last.as_str() => time.clone_into(last),
            Some(_) => {}
        }
    }

    pub fn append(&mut self, other: Self) {
        self.versions.extend(other.versions);
        self.hosts.extend(other.hosts);
        self.cpu_models.extend(other.cpu_models);
        other.times.iter().flatten().for_each(|time| self.note_time(time));
        for (solver, Builds { runs, accepted }) in other.builds {
            let builds = self.builds.entry(solver).or_default();
            runs.into_iter().for_each(|(digest, count)| *builds.runs.entry(digest).or_default() += count);
            builds.accepted += accepted;
        }
    }

    pub fn describe(&self, manifest: &Manifest) -> Vec<(String, String)> {
        let list = |set: &BTreeSet<String>| set.iter().cloned().collect::<Vec<_>>().join(", ");
        let [first, last] = self.times.clone().unwrap_or_default();
        let mut lines = vec![
            ("Description", manifest.description.clone()),
            ("Experiment file", manifest.file.clone()),
            ("Profile", manifest.overrides.profile.clone().unwrap_or_default()),
            ("Settings", manifest.overrides.settings.join(" ")),
            ("First result", first),
            ("Last result", last),
            ("Espalier", list(&self.versions)),
            ("Hosts", list(&self.hosts)),
            ("CPU models", list(&self.cpu_models)),
        ];
        for (grid, solver) in
            manifest.plan.grids.iter().flat_map(|grid| grid.solvers.iter().map(move |solver| (grid, solver)))
        {
            let line = ("Solver", format!("{}: {}", solver.label, describe_program(&grid.problem, &solver.program)));
            if !lines.contains(&line) {
                lines.push(line);
            }
        }
        for (solver, Builds { runs, accepted }) in &self.builds {
            let describe = |(digest, &count): (&Hash<8>, &usize)| format!("{digest} ({})", counted(count, "run"));
            let digests = runs.iter().map(describe).collect::<Vec<_>>().join(", ");
            lines.extend((!runs.is_empty()).then(|| ("Program digest", format!("{solver}: {digests}"))));
            lines.extend((*accepted > 0).then(|| {
                let results = counted(*accepted, "result");
                ("Accepted", format!("{solver}: {results} from before an edit, kept by `run --accept`"))
            }));
        }
        lines.into_iter().filter(|(_, text)| !text.is_empty()).map(|(label, text)| (label.to_owned(), text)).collect()
    }
}

fn describe_program(problem: &str, program: &Program) -> String {
    match program {
        Program::Builtin { name, revision } => format!("{problem} {name}, revision {revision}"),
        Program::Command(command) => {
            let line = command.arguments.iter().map(|word| quoted(word)).collect::<Vec<_>>().join(" ");
            let line = command.build.iter().fold(line, |line, build| {
                format!("{line}; built from commit {} of {}", build.commit, build.repository)
            });
            command
                .files
                .iter()
                .fold(line, |line, file| format!("{line}; {} has the BLAKE3 hash {:.16}", file.name, file.digest))
        }
    }
}
