use std::path::Path;

use anyhow::Result;
use espalier_problems::{Params, Problem, Source};

use crate::{Exit, terminal};

#[derive(clap::Args)]
pub struct Arguments {
    /// A problem, as `espalier list` names it
    problem: String,
    /// orlib:NAME, tsplib:NAME, random, or a file
    source: String,
    /// A parameter of the problem
    #[arg(long = "set", value_name = "KEY=VALUE")]
    settings: Vec<String>,
}

pub fn execute(arguments: Arguments) -> Result<Exit> {
    let problem = Problem::find(&arguments.problem)?;
    let params = Params::parse(problem.parameters, &arguments.settings)?;
    terminal::print(problem.build(&Source::parse(&arguments.source, Path::new("")), &params)?.into_json_with_names())?;
    Ok(Exit::Success)
}
