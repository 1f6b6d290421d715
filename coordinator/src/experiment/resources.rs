//! Reads `[resources]`, and a solver's `uses`.

use std::collections::BTreeMap;

use espalier_config::{Error, Node};
use espalier_types::suggest;

use crate::plan::{GPU, MAX_RESOURCES};

/// How many there are of each resource, for the whole campaign.
pub(crate) type Resources = BTreeMap<String, u16>;

pub(super) fn read(root: &Node) -> Result<Resources, Error> {
    let mut resources = Resources::new();
    for entry in root.entries_of("resources")? {
        if entry.key == GPU {
            return Err(entry
                .origin
                .error("GPUs belong to workers, which count their own; only a solver's `uses` names them"));
        } else if resources.len() == MAX_RESOURCES {
            return Err(entry.origin.error(format!("a campaign may have at most {MAX_RESOURCES} resources")));
        }
        resources.insert(entry.key.clone(), entry.node.integer(1..=u16::MAX.into())? as u16);
    }
    Ok(resources)
}

pub(super) fn read_uses(solver: &Node, resources: &Resources) -> Result<Resources, Error> {
    let mut uses = Resources::new();
    for entry in solver.entries_of("uses")? {
        let count = entry.node.integer(0..=u16::MAX.into())? as u16;
        match resources.get(&entry.key) {
            Some(&total) if count > total => {
                return Err(entry
                    .node
                    .error(format!("a run could never start, since [resources] has only {total} of `{}`", entry.key)));
            }
            None if entry.key != GPU => {
                let unknown =
                    suggest::unknown("resource", &entry.key, resources.keys().map(String::as_str).chain([GPU]));
                return Err(entry.origin.error(format!("{unknown} (declare others in [resources])")));
            }
            _ => _ = uses.insert(entry.key.clone(), count),
        }
    }
    Ok(uses)
}
