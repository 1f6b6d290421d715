//! Reads a `[[grid]]`, and builds its instances.

use espalier_config::{Error, Node, Origin};
use espalier_problems::{Params, Problem, Source, Value};
use espalier_proto::Digest;

use super::Reader;
use super::axes::{self, RUN_KEYS, Zip};
use super::sources::NamedSource;
use crate::plan::{Axis, Grid, Instances, Key, MAX_TASKS, Scope, SolverEntry, StoredFile, Values};

pub fn keys() -> Vec<&'static str> {
    let own = ["name", "problem", "instances", "params", "solver", "zip", "exclude", "only", "maximise"];
    own.into_iter().chain(RUN_KEYS.map(|(name, _)| name)).collect()
}

pub fn problem_of(grid: &Node) -> Result<Option<&'static Problem>, Error> {
    grid.read("problem", |name| Problem::find(name.text()?).map_err(|error| name.error(error)))
}

impl Reader<'_> {
    pub(super) fn grid(&mut self, node: &Node, sources: &[NamedSource]) -> Result<Grid, Error> {
        let problem = problem_of(node)?;
        let (params, origins): (Vec<Axis>, Vec<Origin>) =
            axes::read_params(node, problem.map(|problem| problem.parameters), Key::Param)?.into_iter().unzip();
        let origins: Vec<(Key, Origin)> = params.iter().map(|axis| axis.key.clone()).zip(origins).collect();
        let labels = Values::List(sources.iter().map(|named| Value::Text(named.label.clone())).collect());
        let instance_axis = (!sources.is_empty()).then(|| Axis::new(Key::Instance, labels, None));
        let case_axes: Vec<Axis> = instance_axis.into_iter().chain(params).collect();
        if problem.is_some() && sources.is_empty() {
            return Err(node.error("a grid with a `problem` needs `instances`: library names, files, or \"random\""));
        }
        let maximise = node.read("maximise", Node::flag)?.unwrap_or(false);
        if let Some(flag) = node.get("maximise").filter(|_| maximise && problem.is_some()) {
            return Err(flag.error("every built-in problem minimises"));
        }

        let mut grid = Grid {
            name: node.read("name", Node::word)?.unwrap_or_default(),
            problem: problem.map_or("", |problem| problem.name).to_owned(),
            maximise,
            solvers: self.solvers(node, problem, &case_axes)?,
            axes: case_axes,
            cases: 0,
            instances: Instances::Files(Vec::new()),
            exclude: Vec::new(),
            only: Vec::new(),
        };
        lay_out(&mut grid, node)?;
        self.positions = self.positions.saturating_add(grid.positions());
        if self.positions > MAX_TASKS {
            return Err(
                node.error(format!("with this grid there are more than {MAX_TASKS} tasks; split the experiment"))
            );
        }
        grid.exclude = self.patterns(node.items_of("exclude"), &grid, sources)?;
        grid.only = self.patterns(node.items_of("only"), &grid, sources)?;
        grid.instances = match problem {
            Some(problem) => Instances::Built(self.build_instances(&grid, problem, sources, &origins)?),
            None => Instances::Files(sources.iter().map(|named| self.instance_file(named)).collect::<Result<_, _>>()?),
        };
        check_file_names(&grid).map_err(|message| node.error(message))?;
        Ok(grid)
    }

    fn solvers(
        &mut self,
        grid: &Node,
        problem: Option<&Problem>,
        case_axes: &[Axis],
    ) -> Result<Vec<SolverEntry>, Error> {
        let mut solvers: Vec<SolverEntry> = Vec::new();
        for node in grid.items_of("solver") {
            let solver = self.solver(node, grid, problem, case_axes)?;
            if solvers.iter().any(|other| other.label == solver.label && other.fingerprint != solver.fingerprint) {
                return Err(node.error(format!(
                    "another solver of this grid is called `{}`; tables could not tell them apart",
                    solver.label
                )));
            }
            solvers.push(solver);
        }
        if solvers.is_empty() { Err(grid.error("this grid has no `[[grid.solver]]`")) } else { Ok(solvers) }
    }

    fn build_instances(
        &mut self,
        grid: &Grid,
        problem: &'static Problem,
        sources: &[NamedSource],
        origins: &[(Key, Origin)],
    ) -> Result<Vec<Option<Digest>>, Error> {
        let build = |case| {
            let Some(task) = grid.first_task_of(case) else { return Ok(None) };
            let named = &sources[task.instance_index().unwrap_or_default()];
            let params = Params::new(problem.parameters, task.params().map(|(name, value)| (name, value.into_owned())));
            params.and_then(|params| self.inputs.add_instance(problem, &named.source, params)).map(Some).map_err(
                |error| {
                    let culprit = match &error {
                        espalier_problems::Error::Parameter { name, .. } => {
                            origins.iter().find(|(key, _)| key.to_string() == *name)
                        }
                        _ => None,
                    };
                    culprit
                        .map_or(&named.origin, |(_, origin)| origin)
                        .error(format!("{}: {error}", task.describe_instance()))
                },
            )
        };
        (0..grid.cases).map(build).collect()
    }

    fn instance_file(&mut self, named: &NamedSource) -> Result<StoredFile, Error> {
        let Source::File(path) = &named.source else {
            return Err(named
                .origin
                .error(format!("`{}` needs a `problem`; without one, instances are files", named.written)));
        };
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        self.inputs.add_file(path, name).map_err(|message| named.origin.error(message))
    }
}

fn lay_out(grid: &mut Grid, node: &Node) -> Result<(), Error> {
    let shared = axes::read_zips(node, &grid.keys())?;
    grid.cases = axes::lay_out(&mut grid.axes, Scope::Case, &[], &shared.iter().collect::<Vec<_>>())?;
    for (solver, node) in grid.solvers.iter_mut().zip(node.items_of("solver")) {
        let own_keys: Vec<Key> = solver.axes.iter().map(|axis| axis.key.clone()).collect();
        let own = axes::read_zips(node, &own_keys)?;
        let zips: Vec<&Zip> = shared.iter().chain(&own).collect();
        solver.runs = axes::lay_out(&mut solver.axes, Scope::Run, &grid.axes, &zips)?;
    }
    Ok(())
}

/// A declared file must not take the instance's place in the scratch folder.
fn check_file_names(grid: &Grid) -> Result<(), String> {
    let is_instance = |file: &&StoredFile| match &grid.instances {
        Instances::Built(_) => file.name == StoredFile::INSTANCE,
        Instances::Files(instances) => {
            instances.iter().any(|instance| instance.name == file.name && instance.digest != file.digest)
        }
    };
    match grid.solvers.iter().flat_map(|solver| solver.program.files()).find(is_instance) {
        Some(file) => {
            Err(format!("the declared file `{}` has the name that an instance gets on a worker; rename it", file.name))
        }
        None => Ok(()),
    }
}
