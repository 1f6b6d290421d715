//! The `espalier` binary: arguments, terminal output, and the wiring between the crates.

mod commands;
mod data;
mod display;
mod hook;
mod interrupt;
mod logging;
mod reporting;
mod terminal;
mod tunnel;

use std::process::ExitCode;

use clap::Parser;

/// Runs benchmark campaigns: grids of instances, parameters, solvers and seeds, on a laptop or a
/// cluster, through to the tables of a paper.
#[derive(Parser)]
#[command(name = "espalier", version, max_term_width = 100)]
struct Arguments {
    #[command(subcommand)]
    command: commands::Command,
    /// Say on stderr who joined, what was submitted and why tasks wait; -vv adds every task
    #[arg(long, short, global = true, action = clap::ArgAction::Count)]
    verbose: u8,
}

/// The exit codes that scripts rely on.
#[derive(Clone, Copy)]
enum Exit {
    Success = 0,
    Failure = 1,
    BadInput = 2,
    Interrupted = 130,
}

fn main() -> ExitCode {
    interrupt::end_with_parent();
    let arguments = Arguments::parse();
    logging::start(arguments.verbose);
    tracing::info!(version = env!("CARGO_PKG_VERSION"), "started");
    let exit = arguments.command.execute().unwrap_or_else(|error| {
        tracing::error!(target: logging::SHOWN, "{error}");
        terminal::say(format_args!("error: {error}"));
        classify(&error)
    });
    ExitCode::from(exit as u8)
}

/// What is not the fault of the machine, the network or a solver is the fault of the input.
fn classify(error: &anyhow::Error) -> Exit {
    let is_failure = error.downcast_ref::<espalier_coordinator::Error>().is_some_and(|error| !error.is_bad_input())
        || error.downcast_ref::<espalier_worker::Error>().is_some_and(|error| !error.is_bad_input())
        || error
            .downcast_ref::<espalier_solvers::Error>()
            .is_some_and(|error| !matches!(error, espalier_solvers::Error::Input(_)))
        || error.is::<espalier_report::WriteError>()
        || error.is::<std::io::Error>();
    if is_failure { Exit::Failure } else { Exit::BadInput }
}
