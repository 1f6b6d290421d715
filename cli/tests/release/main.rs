//! Holds every later release to the promises of `docs/stability.md`. What fails here breaks a user's script, program or
//! stored campaign: mend the code, and leave these tests and `format-1/` as they are.

#![allow(deprecated, reason = "old names must keep working")]

mod api;
mod campaign;
mod commands;
mod experiment;
mod fixture;
mod grpc;
#[allow(dead_code, reason = "the other tests use the rest")]
#[path = "../campaigns/support.rs"]
mod support;
