use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use espalier_proto as proto;
use espalier_worker::{Error, OWN_BINARY, Options, default_slots, run, supervise};

use super::any;

constants! {
    OWN_BINARY: &str;
}

literals! {
    Options {
        access: PathBuf, slots: usize, pin: bool, attached: bool, patience: Duration, idle_limit: Option<Duration>,
        cache: Option<PathBuf>, spool: Option<PathBuf>, solver_revisions: BTreeMap<String, u32>,
    }
}

open_enums! {
    Error {
        Access { 0: proto::AccessError }, Refused { 0: String },
        Alone { patience: Duration, cause: String, kept: usize, spool: PathBuf },
        Io { action: String, cause: std::io::Error }, BadTask { 0: String },
        TooFewCores { slots: usize, cores: usize },
    }
}

implements! {
    Error: From<proto::AccessError>, std::error::Error;
}

functions! {
    default_slots() -> usize;
    supervise(&Path) -> std::io::Result<()>;
    Error::is_bad_input(&Error) -> bool;
}

async_functions! {
    run(&Options) -> Result<(), Error>;
}
