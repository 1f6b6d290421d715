use anyhow::Result;
use serde_json::{Map, Value};

use crate::{Exit, terminal};

pub fn execute() -> Result<Exit> {
    let mut schema: Value = serde_json::from_str(espalier_coordinator::experiment::JSON_SCHEMA)?;
    for (key, part) in serde_json::from_str::<Map<String, Value>>(espalier_report::JSON_SCHEMA)? {
        schema["properties"][key] = part;
    }
    terminal::print(format_args!("{schema:#}"))?;
    Ok(Exit::Success)
}
