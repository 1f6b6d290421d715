//! Finds each instance's row of published values.

use super::Data;
use super::evaluate::Evaluator;
use crate::runs::RunId;
use crate::spec::Reference;

impl Data<'_> {
    pub(super) fn join(&mut self, reference: &Reference, notices: &mut Vec<String>) {
        let position = self.joins.len();
        self.joins.push(vec![None; self.runs.instances.len()]);
        let representatives: Vec<RunId> = self.by_instance(&self.order).map(|runs| runs[0]).collect();
        let mut ambiguous = None;
        for (instance, &run) in representatives.iter().enumerate() {
            let key: Vec<_> = reference.keys.iter().map(|key| Evaluator::new(self).of_all(key, &[run])).collect();
            let mut rows = reference.rows_with(&key);
            if let Some(filter) = &reference.filter {
                // The filter may read both the row and the instance, so each row is joined on trial.
                rows.retain(|&row| {
                    self.joins[position][instance] = Some(row);
                    Evaluator::new(self).of_all(filter, &[run]).as_bool() == Some(true)
                });
            }
            let agree = rows.iter().all(|&row| reference.rows[row as usize] == reference.rows[rows[0] as usize]);
            self.joins[position][instance] = rows.first().copied().filter(|_| agree);
            ambiguous = ambiguous.or((!agree).then_some(run));
        }
        let name = &reference.name;
        if let Some(run) = ambiguous {
            notices.push(format!(
                "Reference `{name}` has several rows for {}, so none is used: add to its `on` or `where`.",
                self.instance_label(run)
            ));
        } else if !representatives.is_empty() && self.joins[position].iter().all(Option::is_none) {
            notices.push(format!("Reference `{name}` has no row for any instance of this campaign."));
        }
    }
}
