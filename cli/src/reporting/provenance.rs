//! Where a campaign's results come from. All of it is read from the folder, none from the clock.

use std::collections::BTreeSet;

use espalier_coordinator::plan::Program;
use espalier_coordinator::quoted;
use espalier_coordinator::store::{Manifest, Record};

#[derive(Default)]
pub struct Provenance {
    versions: BTreeSet<String>,
    hosts: BTreeSet<String>,
    cpu_models: BTreeSet<String>,
    times: BTreeSet<String>,
}

impl Provenance {
    pub fn note(&mut self, record: &Record) {
        let sets = [&mut self.versions, &mut self.hosts, &mut self.cpu_models, &mut self.times];
        for (set, text) in
            sets.into_iter().zip([&record.espalier, &record.host, &record.cpu_model, &record.recorded_at])
        {
            if !text.is_empty() && !set.contains(text.as_ref()) {
                set.insert(text.to_string());
            }
        }
    }

    pub fn describe(&self, manifest: &Manifest) -> Vec<(String, String)> {
        let list = |set: &BTreeSet<String>| set.iter().cloned().collect::<Vec<_>>().join(", ");
        let mut lines = vec![
            ("Description", manifest.description.clone()),
            ("Experiment file", manifest.file.clone()),
            ("Profile", manifest.overrides.profile.clone().unwrap_or_default()),
            ("Settings", manifest.overrides.settings.join(" ")),
            ("First result", self.times.first().cloned().unwrap_or_default()),
            ("Last result", self.times.last().cloned().unwrap_or_default()),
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
        lines.into_iter().filter(|(_, text)| !text.is_empty()).map(|(label, text)| (label.to_owned(), text)).collect()
    }
}

fn describe_program(problem: &str, program: &Program) -> String {
    match program {
        Program::Builtin { name, revision } => format!("{problem} {name}, revision {revision}"),
        Program::Command(command) => {
            let line = command.arguments.iter().map(|word| quoted(word)).collect::<Vec<_>>().join(" ");
            command
                .files
                .iter()
                .fold(line, |line, file| format!("{line}; {} has the BLAKE3 hash {:.16}", file.name, file.digest))
        }
    }
}
