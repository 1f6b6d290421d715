use anyhow::Result;
use espalier_problems::{PROBLEMS, Parameter, Problem};

use crate::Exit;
use crate::terminal::print;

#[derive(clap::Args)]
pub struct Arguments {
    /// Show this problem alone
    problem: Option<String>,
}

pub fn execute(arguments: Arguments) -> Result<Exit> {
    let problems = arguments.problem.map_or(Ok(PROBLEMS), |name| Problem::find(&name).map(std::slice::from_ref))?;
    let sections: Vec<String> = problems.iter().map(describe).collect();
    print(sections.join("\n\n"))?;
    Ok(Exit::Success)
}

fn describe(problem: &Problem) -> String {
    let mut lines = vec![format!("{}: {}", problem.name, problem.summary)];
    lines.extend(details(problem.parameters, problem.metrics, "  "));
    for info in super::catalogue().iter().filter(|info| info.problem == problem.name) {
        lines.push(format!("\n  solver {} (revision {}): {}", info.name, info.revision, info.summary));
        lines.extend(details(info.parameters, info.metrics, "    "));
    }
    lines.join("\n")
}

fn details(parameters: &[Parameter], metrics: &[&str], indent: &str) -> Vec<String> {
    let width = parameters.iter().map(|parameter| parameter.name.len()).max().unwrap_or(0);
    let describe = |Parameter { name, kind, default, help }: &Parameter| {
        format!(
            "{indent}{name:width$}  {help} [{kind}{}]",
            default.map(|default| format!("; default {default}")).unwrap_or_default()
        )
    };
    parameters
        .iter()
        .map(describe)
        .chain((!metrics.is_empty()).then(|| format!("{indent}metrics: {}", metrics.join(", "))))
        .collect()
}
