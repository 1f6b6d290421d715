//! Notes on where values and runs come from.

use std::collections::{BTreeMap, BTreeSet};

use super::Data;
use super::evaluate::Evaluator;
use crate::runs::{Context, RunId};

impl Evaluator<'_> {
    /// Where the values that were read, and these runs, come from.
    pub(crate) fn source_notes(&self, runs: &[RunId]) -> Vec<String> {
        let data = self.data;
        let mut notes = Vec::new();
        let mut sources: Vec<&str> = self.references.iter().map(|&at| data.references[at].source.as_str()).collect();
        sources.dedup();
        if !sources.is_empty() {
            notes.push(format!("Published values: {}.", sources.join("; ").trim_end_matches('.')));
        }
        if self.cpu_models.len() > 1 {
            let name =
                |&model: &u32| Some(&*data.runs.texts[model]).filter(|name| !name.is_empty()).unwrap_or("unknown");
            let mut models: Vec<&str> = self.cpu_models.iter().map(name).collect();
            models.sort_unstable();
            notes.push(format!("Times come from different CPU models: {}.", models.join("; ")));
        }
        notes.extend(self.absent_metrics.iter().map(|name| format!("No run has reported the metric {name}.")));
        notes.extend(data.mixed_builds(runs));
        notes.extend(data.imports(runs));
        notes
    }
}

impl Data<'_> {
    /// A sentence for each setting whose results come from several builds of its program.
    pub(crate) fn mixed_builds(&self, runs: &[RunId]) -> Vec<String> {
        let mixed =
            self.by_setting_label(runs, |context| &context.program_digest).filter(|(_, digests)| digests.len() > 1);
        let sentence = |(label, digests): (&str, BTreeSet<&str>)| {
            let starts: Vec<String> = digests.iter().map(|digest| format!("{digest:.8}")).collect();
            format!("The results of {label} mix {} builds of its program ({}).", digests.len(), starts.join(", "))
        };
        mixed.map(sentence).collect()
    }

    pub(crate) fn imports(&self, runs: &[RunId]) -> Option<String> {
        let describe =
            |(label, files): (&str, BTreeSet<&str>)| format!("{label} (from {})", Vec::from_iter(files).join(", "));
        let list: Vec<String> = self.by_setting_label(runs, |context| &context.imported_from).map(describe).collect();
        (!list.is_empty()).then(|| format!("Imported, and neither run nor checked here: {}.", list.join("; ")))
    }

    /// The different texts of each setting's runs, other than the empty one.
    fn by_setting_label(
        &self,
        runs: &[RunId],
        text: impl Fn(&Context) -> &str,
    ) -> impl Iterator<Item = (&str, BTreeSet<&str>)> {
        let mut texts: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
        if self.runs.contexts.iter().all(|context| text(context).is_empty()) {
            return texts.into_iter();
        }
        // Nearly every run has the context of its setting's previous one, and needs no look-up.
        let mut previous = vec![None; self.runs.settings.len()];
        for &run in runs {
            let context = self.runs[run].context;
            if previous[self.runs[run].setting as usize].replace(context) == Some(context) {
                continue;
            }
            let text = text(self.runs.context(run));
            if !text.is_empty() {
                texts.entry(self.setting_label(run)).or_default().insert(text);
            }
        }
        texts.into_iter()
    }
}
