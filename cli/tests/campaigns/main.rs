//! The `espalier` binary, driven as its users drive it, with real processes.

mod chaos;
mod commands;
mod diagnostics;
mod edits;
mod evidence;
mod examples;
mod folders;
mod getting_started;
mod import;
mod limits;
mod namespaces;
mod own_problems;
mod own_solvers;
mod remote;
mod report;
mod resources;
mod resuming;
mod reuse;
mod revisions;
mod safeguards;
mod schema;
mod slurm;
mod studies;
mod support;
mod tuning;
