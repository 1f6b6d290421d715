//! The families of cuts, each with a switch and a count.

use espalier_problems::{Kind, Parameter, Params};

use super::inequality::Inequality;
use super::region::Shape;
use crate::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Family {
    RingFlow,
    Connectivity,
    Capacity,
    Multistar,
    RoundedMultistar,
    RingClosure,
    RingCapacity,
    RingMultistar,
    Layered,
}

pub(super) const COUNT: usize = 9;

const fn switch(name: &'static str, help: &'static str) -> Parameter {
    Parameter::new(name, Kind::Flag, "true", help)
}

/// In the order of [`Family`], as are the metrics.
pub(super) const SWITCHES: [Parameter; COUNT] = [
    switch("ring_flow", "separate the ring flow inequalities (16)"),
    switch("connectivity", "separate the connectivity inequalities (17)"),
    switch("capacity", "separate the rounded capacity inequalities (19) at fractional points too"),
    switch("multistar", "separate the multi-star inequalities (20) and (21)"),
    switch("rounded_multistar", "separate the rounded multi-star inequalities (22)"),
    switch("ring_closure", "separate the ring closure inequalities (23) and (24)"),
    switch("ring_capacity", "separate the rounded capacitated ring closure inequalities (26)"),
    switch("ring_multistar", "separate the ring closure multi-star inequalities (27) to (31)"),
    switch("layered", "separate cuts that cross rings and trees at different places, which the paper lacks"),
];

pub(super) const METRICS: [&str; COUNT] = [
    "ring_flow_cuts",
    "connectivity_cuts",
    "capacity_cuts",
    "multistar_cuts",
    "rounded_multistar_cuts",
    "ring_closure_cuts",
    "ring_capacity_cuts",
    "ring_multistar_cuts",
    "layered_cuts",
];

impl Family {
    pub(super) fn of(shape: Shape, inequality: &Inequality) -> Self {
        match (shape, inequality) {
            (Shape::Layered, _) => Self::Layered,
            (_, Inequality::RoundedMultistar { .. }) => Self::RoundedMultistar,
            (Shape::Flat, Inequality::Reach { .. }) => Self::Connectivity,
            (Shape::Flat, Inequality::Capacity) => Self::Capacity,
            (Shape::Flat, Inequality::Multistar) => Self::Multistar,
            (Shape::Ring, Inequality::Reach { .. }) => Self::RingClosure,
            (Shape::Ring, Inequality::Capacity) => Self::RingCapacity,
            (Shape::Ring, Inequality::Multistar) => Self::RingMultistar,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Switches(pub [bool; COUNT]);

impl Switches {
    pub(super) fn read(params: &Params) -> Result<Self, Error> {
        let mut switches = [false; COUNT];
        for (switch, parameter) in switches.iter_mut().zip(&SWITCHES) {
            *switch = params.flag(parameter.name)?;
        }
        Ok(Self(switches))
    }

    pub(super) fn allow(self, family: Family) -> bool {
        self.0[family as usize]
    }
}
