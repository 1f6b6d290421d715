//! Fetches solutions and traces from the log when the report asks for them.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use espalier_coordinator::plan::{Plan, Task};
use espalier_coordinator::store::{Folder, Record, Results};
use espalier_problems::{Role, Sketch, Solution};
use espalier_proto::Digest;
use espalier_report::{self as report, Drawing, TracePoint};

/// A run's handle is its position in the plan.
pub struct Archive<'a> {
    folder: &'a Folder,
    plan: &'a Plan,
    results: &'a Results,
    sketches: OnceCell<BTreeMap<Digest, Sketch>>,
}

impl<'a> Archive<'a> {
    pub fn new(folder: &'a Folder, plan: &'a Plan, results: &'a Results) -> Self {
        Self { folder, plan, results, sketches: OnceCell::new() }
    }

    fn read<T>(&self, handle: u64, extract: impl FnOnce(Task, Record) -> Option<T>) -> Option<T> {
        let (cell, mut buffer) = (self.plan.task(handle as u32), Vec::new());
        extract(cell, self.results.record(self.results.locate(cell.id())?, &mut buffer).ok()?)
    }
}

impl report::Archive for Archive<'_> {
    fn drawing(&self, handle: u64) -> Option<Drawing> {
        self.read(handle, |cell, record| {
            let solution = record.solution()?;
            let sketch = self.sketches.get_or_init(|| self.folder.sketches()).get(&cell.instance_digest()?)?;
            Some(drawing(sketch, solution))
        })
    }

    fn trace(&self, handle: u64) -> Vec<TracePoint> {
        let points = self.read(handle, |_, record| Some(record.trace())).unwrap_or_default();
        points.into_iter().map(|(seconds, objective, bound)| TracePoint { seconds, objective, bound }).collect()
    }
}

pub fn drawing(sketch: &Sketch, solution: Solution) -> Drawing {
    Drawing {
        roles: sketch.roles.iter().map(convert).collect(),
        coordinates: sketch.coordinates.clone(),
        names: sketch.names.clone(),
        edges: solution.edges,
        pendants: solution.pendants,
    }
}

fn convert(role: &Role) -> report::Role {
    match role {
        Role::Root => report::Role::Root,
        Role::Customer => report::Role::Customer,
        Role::RingCustomer => report::Role::RingCustomer,
        Role::Steiner => report::Role::Steiner,
    }
}
