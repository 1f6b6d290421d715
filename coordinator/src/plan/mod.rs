//! The tasks of an experiment, as grids of axes. A task is computed from its position when it is
//! needed, so a plan of a million tasks is a few kilobytes.

mod agenda;
mod axis;
mod cell;
mod changes;
mod program;

use espalier_proto::Digest;
use serde::{Deserialize, Serialize};

pub use agenda::{Agenda, Pending, Tally};
pub use axis::{Axis, Key, Level, Pattern, Values};
pub use cell::Cell;
pub use changes::{Reason, Reasons};
pub use program::{Command, Program, StoredFile};

/// Positions in a plan fit 32 bits, and its agenda fits in memory.
pub const MAX_TASKS: u64 = 50_000_000;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Plan {
    pub grids: Vec<Grid>,
}

/// Every case, which is an instance with its parameters, times every run of every solver.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    /// Empty if it has none.
    pub name: String,
    /// Empty if its commands run unchecked.
    pub problem: String,
    pub maximise: bool,
    /// The instance and the problem's parameters.
    pub axes: Vec<Axis>,
    pub cases: u64,
    pub instances: Instances,
    pub solvers: Vec<SolverEntry>,
    pub exclude: Vec<Pattern>,
    /// Unless this is empty, a cell must match one of these.
    pub only: Vec<Pattern>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Instances {
    /// The digest of each case's instance; none for a case that is wholly excluded.
    Built(Vec<Option<Digest>>),
    /// Without a problem, the file behind each value of the instance axis, if there is that axis.
    Files(Vec<StoredFile>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SolverEntry {
    pub label: String,
    pub program: Program,
    /// The hash of `program`.
    pub fingerprint: Digest,
    /// The solver's parameters, the limits and the seed.
    pub axes: Vec<Axis>,
    /// How many runs each case gets.
    pub runs: u64,
}

impl Plan {
    /// The number of cells, with the excluded ones.
    pub fn positions(&self) -> u64 {
        self.grids.iter().map(Grid::positions).sum()
    }

    /// The cells that are not excluded, in the grids' order.
    pub fn cells(&self) -> impl Iterator<Item = Cell<'_>> {
        (0..self.positions() as u32).map(|position| self.cell(position)).filter(Cell::is_included)
    }

    /// The cell at a [`Cell::position`].
    pub fn cell(&self, position: u32) -> Cell<'_> {
        let mut offset = u64::from(position);
        for grid in &self.grids {
            if offset < grid.positions() {
                return Cell { position, ..grid.cell(offset) };
            }
            offset -= grid.positions();
        }
        panic!("position {position} lies outside the plan")
    }

    /// The revision of every built-in solver that is used, by `problem/solver`.
    pub fn builtin_revisions(&self) -> impl Iterator<Item = (String, u32)> {
        self.grids.iter().flat_map(|grid| {
            grid.solvers.iter().filter_map(|solver| match &solver.program {
                Program::Builtin { name, revision } => Some((revision_key(&grid.problem, name), *revision)),
                Program::Command(_) => None,
            })
        })
    }
}

/// The name under which a worker announces a solver's revision.
pub fn revision_key(problem: &str, solver: &str) -> String {
    format!("{problem}/{solver}")
}

impl Grid {
    /// The axes of the cases and of every solver.
    pub fn all_axes(&self) -> impl Iterator<Item = &Axis> {
        self.axes.iter().chain(self.solvers.iter().flat_map(|solver| &solver.axes))
    }

    /// Tells programs apart, where built-in solvers of different problems have one name.
    pub fn program_key(&self, solver: &SolverEntry) -> Digest {
        blake3::keyed_hash(&solver.fingerprint.0, self.problem.as_bytes()).into()
    }

    /// The keys of those axes, each once.
    pub fn keys(&self) -> Vec<Key> {
        let keys: std::collections::BTreeSet<&Key> = self.all_axes().map(|axis| &axis.key).collect();
        keys.into_iter().cloned().collect()
    }

    fn runs_per_case(&self) -> u64 {
        self.solvers.iter().fold(0, |runs, solver| runs.saturating_add(solver.runs))
    }

    /// The number of cells, with the excluded ones.
    pub fn positions(&self) -> u64 {
        self.cases.saturating_mul(self.runs_per_case())
    }

    /// A cell of this case that is not excluded.
    pub fn first_cell_of(&self, case: u64) -> Option<Cell<'_>> {
        let runs = self.runs_per_case();
        (case * runs..(case + 1) * runs).map(|offset| self.cell(offset)).find(Cell::is_included)
    }

    fn cell(&self, offset: u64) -> Cell<'_> {
        let (case, mut run) = (offset / self.runs_per_case(), offset % self.runs_per_case());
        for solver in &self.solvers {
            if run < solver.runs {
                return Cell { position: offset as u32, grid: self, solver, case, run };
            }
            run -= solver.runs;
        }
        unreachable!("a remainder is below the sum of the runs")
    }
}
