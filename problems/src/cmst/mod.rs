//! The capacitated minimum spanning tree: no subtree off the root may hold a demand above Q.

mod build;
mod check;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

use crate::check::{validate_length, validate_network, validate_vertex};
use crate::sites::{REPLICATE, VERTEX_COUNT};
use crate::{
    Checked, Components, Definition, Error, Instance, Kind, Matrix, Parameter, Params, Role, Sketch, Solution, Source,
    Violation, read,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cmst {
    #[serde(deserialize_with = "read::whole_number")]
    pub root: usize,
    #[serde(rename = "Q", alias = "q", deserialize_with = "read::whole_number")]
    pub capacity: u64,
    /// One for each vertex, below 2³². The root's counts for nothing.
    #[serde(deserialize_with = "read::whole_numbers")]
    pub demand: Vec<u64>,
    pub cost: Matrix,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub coordinates: Option<Vec<[f64; 2]>>,
}

impl Cmst {
    /// Every vertex but the root.
    pub fn terminals(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        let root = self.root;
        (0..self.cost.size()).filter(move |&vertex| vertex != root)
    }
}

impl Definition for Cmst {
    const NAME: &'static str = "cmst";
    const SUMMARY: &'static str = "capacitated minimum spanning tree";
    const PARAMETERS: &'static [Parameter] = &[
        Parameter::optional(
            "Q",
            Kind::Integer { min: 1, max: u32::MAX as i64 },
            "the most demand that one subtree off the root may hold",
        ),
        Parameter::optional("n", VERTEX_COUNT, "vertices with the root: how many to generate, or to take from TSPLIB"),
        Parameter::new("style", Kind::Choice(&["tc", "te", "td", "cm"]), "tc", "the set that the generator imitates"),
        REPLICATE,
    ];
    const METRICS: &'static [&'static str] = &["subtrees"];
    const DISTINCTIVE_FIELD: &'static str = "root";
    const FIELD_PARAMETERS: &'static [&'static str] = &["Q"];

    fn build(source: &Source, params: &Params) -> Result<Self, Error> {
        build::build(source, params)
    }

    fn from_network(network: read::Network, params: &Params) -> Result<Self, Error> {
        build::from_network(network, params)
    }

    fn validate(&self) -> Result<(), Error> {
        validate_network(&self.cost, self.coordinates.as_deref())?;
        validate_vertex("root", self.root, &self.cost)?;
        validate_length("demand", self.demand.len(), &self.cost)?;
        if self.capacity == 0 {
            return Err(Error::parameter("Q", "`Q` must be at least 1"));
        }
        let heaviest = self.terminals().max_by_key(|&vertex| self.demand[vertex]);
        if let Some(vertex) = heaviest.filter(|&vertex| self.demand[vertex] > self.capacity) {
            let (demand, capacity) = (self.demand[vertex], self.capacity);
            return Err(Error::parameter(
                "Q",
                format!("vertex {vertex} has a demand of {demand}, above Q = {capacity}"),
            ));
        }
        let mut components = Components::of(&self.cost);
        match self.terminals().find(|&vertex| !components.connected(vertex, self.root)) {
            Some(vertex) => Err(Error::Invalid(format!("no path leads from vertex {vertex} to the root"))),
            None => Ok(()),
        }
    }
}

impl Instance for Cmst {
    fn check(&self, solution: &Solution) -> Result<Checked, Violation> {
        check::check(self, solution)
    }

    fn sketch(&self) -> Sketch {
        let role = |vertex| if vertex == self.root { Role::Root } else { Role::Customer };
        Sketch::new((0..self.cost.size()).map(role).collect(), self.coordinates.clone())
    }
}
