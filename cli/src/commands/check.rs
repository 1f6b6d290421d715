use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use espalier_problems::{Problem, Solution, Value, read};

use crate::{Exit, terminal};

#[derive(clap::Args)]
pub struct Arguments {
    #[arg(value_name = "INSTANCE.json")]
    instance: PathBuf,
    /// A solution, the output of `espalier solve`, or a line of runs.jsonl
    #[arg(value_name = "SOLUTION.json")]
    solution: PathBuf,
}

pub fn execute(arguments: Arguments) -> Result<Exit> {
    let (problem, loaded) = Problem::read_instance(&arguments.instance)?;
    match loaded.instance.check(&read_solution(&arguments.solution)?) {
        Ok(checked) => {
            terminal::print(Value::number(checked.cost))?;
            checked
                .metrics
                .iter()
                .filter(|(name, _)| problem.check_shows.contains(name))
                .try_for_each(|&(name, value)| terminal::print(format_args!("{name} {}", Value::number(value))))?;
            Ok(Exit::Success)
        }
        Err(violation) => Ok(terminal::print(format_args!("invalid: {violation}")).map(|()| Exit::Failure)?),
    }
}

pub fn read_solution(path: &Path) -> Result<Solution> {
    let text = read::text(path)?;
    let solution_in = |text: &str| {
        let mut object: serde_json::Value = serde_json::from_str(text).ok()?;
        let solution = object.get_mut("solution").map(serde_json::Value::take).unwrap_or(object);
        solution.get("edges").is_some().then_some(solution)
    };
    match solution_in(&text).or_else(|| text.lines().rev().find_map(solution_in)) {
        Some(solution) => serde_json::from_value(solution)
            .map_err(|error| anyhow!("{}: expected pairs of vertex numbers: {error}", path.display())),
        None => Ok(read::json(&text, path)?),
    }
}
