//! The hashes by which stored results and evidence are found. They must never change for a task that can be written
//! today.

use espalier_proto::TaskId;

use super::canonical::Canonical;
use super::{Axis, Instances, Key, Task};

impl Task<'_> {
    /// The hash of all that decides the result: the run, and how it is read.
    pub fn id(&self) -> TaskId {
        let mut canonical = self.encode(&self.grid.problem, |key| *key != Key::Instance);
        canonical.add_hash("program", self.solver.fingerprint);
        self.add_inputs(&mut canonical);
        let checker = self.checker();
        checker.iter().for_each(|checker| canonical.add_hash("checker", checker.fingerprint));
        let parser = self.solver.program.command().and_then(|command| command.parser.as_ref());
        if checker
            .map(|checker| &checker.script)
            .into_iter()
            .chain(parser)
            .any(|script| script.placeholders.contains("instance_name"))
        {
            canonical.add("name for reading", &[&self.instance_label()]);
        }
        canonical.hash()
    }

    /// The hash of all that the solver gets to see. A limit that it is not told is left out, since a run that
    /// stays within one limit would have gone the same way under a longer one.
    pub(crate) fn run_key(&self) -> TaskId {
        let is_seen = |key: &Key| match key {
            Key::Instance => false,
            Key::TimeLimit => self.solver.program.command().is_none() || self.is_told("time_limit"),
            Key::CpuLimit => self.is_told("cpu_limit"),
            Key::MemoryLimit => self.is_told("memory_limit_mb"),
            _ => true,
        };
        let is_builtin = matches!(self.grid.instances, Instances::Built(_));
        let mut canonical = self.encode(if is_builtin { &self.grid.problem } else { "" }, is_seen);
        canonical.add_hash("run", self.solver.run_fingerprint);
        self.add_inputs(&mut canonical);
        canonical.hash()
    }

    /// A hash of what the user calls this task. It stays when a file, a program or a limit changes.
    pub(super) fn name_hash(&self) -> TaskId {
        let mut canonical = self.encode(&self.grid.problem, |key| !Key::LIMITS.contains(key));
        canonical.add("solver", &[&self.solver.label]);
        let build = self.solver.program.command().and_then(|command| command.build.as_ref());
        build.iter().for_each(|build| canonical.add("revision", &[&build.revision]));
        canonical.hash()
    }

    fn is_told(&self, placeholder: &str) -> bool {
        self.solver.program.command().is_some_and(|command| command.placeholders.contains(placeholder))
    }

    fn add_inputs(&self, canonical: &mut Canonical) {
        if let Some(digest) = self.instance_digest() {
            canonical.add_hash("instance", digest);
        }
        if self.is_told("instance_name") && !self.has_parameter("instance_name") {
            canonical.add("name", &[&self.instance_label()]);
        }
        self.filled_templates().flat_map(|(_, filled)| &filled.files).for_each(|file| file.add_to(canonical));
    }

    fn encode(&self, problem: &str, wanted: impl Fn(&Key) -> bool) -> Canonical {
        let mut axes: Vec<&Axis> = self.axes().filter(|axis| wanted(&axis.key)).collect();
        axes.sort_unstable_by_key(|axis| &axis.key);
        let mut canonical = Canonical::default();
        canonical.add("problem", &[&problem]);
        for axis in axes {
            let value = self.value_on(axis);
            if axis.default.as_ref() != Some(&value) {
                canonical.add("setting", &[&axis.key, &value]);
            }
        }
        canonical
    }
}
