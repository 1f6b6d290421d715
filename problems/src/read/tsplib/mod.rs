//! Symmetric instances in TSPLIB's format, with the demands and depot of its CVRP files.

mod document;
mod layout;
mod metric;

use std::path::Path;

pub(crate) use super::library::tsplib_file as locate;
use super::numbers::lines;
use crate::sites::{Rounding, Sites};
use crate::{Error, Matrix};
use document::{Document, Entry};

pub(crate) struct Tsplib {
    pub sites: Sites,
    pub demand: Option<Vec<u32>>,
    pub capacity: Option<u32>,
    /// The first node, unless the file names another.
    pub depot: usize,
}

/// Whether the text is meant as a TSPLIB file.
pub(crate) fn recognises(text: &str, path: &Path) -> bool {
    lines(text, path).filter(|line| !line.starts_with_number()).any(|line| {
        let (keyword, _) = document::split_keyword(&line);
        keyword == "DIMENSION" || keyword.ends_with("_SECTION")
    })
}

/// Reads the first `n` nodes, or all of them.
pub(crate) fn parse(text: &str, path: &Path, n: Option<usize>, rounding: Rounding) -> Result<Tsplib, Error> {
    let document = Document::parse(text, path)?;
    if let Some(kind) = document.get("TYPE") {
        kind.choose(&[("TSP", ()), ("CVRP", ())])?;
    }
    let declared = document.require("DIMENSION")?;
    let dimension = declared.whole()? as usize;
    let size = n.unwrap_or(dimension);
    declared.line.check_vertex_count(size)?;
    if size > dimension {
        return Err(Error::parameter("n", format!("`n` is {size}, but {} has {dimension} nodes", path.display())));
    }
    let demand =
        document.get("DEMAND_SECTION").map(|section| section.by_node(dimension, 1, |line, word| line.whole(word)));
    Ok(Tsplib {
        sites: sites(&document, dimension, size, rounding)?,
        demand: demand.transpose()?.map(|nodes| nodes[..size].concat()),
        capacity: document.get("CAPACITY").map(Entry::whole).transpose()?,
        depot: document.get("DEPOT_SECTION").map_or(Ok(0), |section| depot(section, size))?,
    })
}

fn sites(document: &Document, dimension: usize, size: usize, rounding: Rounding) -> Result<Sites, Error> {
    let points = |section: &Entry, width| section.by_node(dimension, width, |line, word| line.real(word));
    if let Some((metric, width)) = document.require("EDGE_WEIGHT_TYPE")?.choose(metric::WEIGHT_TYPES)? {
        let nodes = points(document.require("NODE_COORD_SECTION")?, width)?;
        return Ok(Sites {
            cost: Matrix::symmetric(size, |i, j| metric.distance(&nodes[i], &nodes[j], rounding)),
            coordinates: Some(nodes[..size].iter().map(|node| metric.position(node)).collect()),
        });
    }
    let layout = document.require("EDGE_WEIGHT_FORMAT")?.choose(layout::LAYOUTS)?;
    let cost = layout.read(document.require("EDGE_WEIGHT_SECTION")?, dimension, size)?;
    let display = document.get("DISPLAY_DATA_SECTION").or(document.get("NODE_COORD_SECTION"));
    let nodes = display.map(|section| points(section, 2)).transpose()?;
    Ok(Sites { cost, coordinates: nodes.map(|nodes| nodes[..size].iter().map(|node| [node[0], node[1]]).collect()) })
}

fn depot(section: &Entry, size: usize) -> Result<usize, Error> {
    let words = section.data.iter().flat_map(|line| line.words().map(move |word| (line, word)));
    match words.take_while(|&(_, word)| word != "-1").collect::<Vec<_>>()[..] {
        [(line, word)] => document::node_index(line, word, size),
        _ => Err(section.line.error("DEPOT_SECTION must name exactly one depot")),
    }
}
