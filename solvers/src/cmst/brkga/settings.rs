//! The parameters of `brkga`. The defaults are the thesis's final form (Table 5.8).

use espalier_problems::cmst::Cmst;
use espalier_problems::{Error, Kind, Parameter, Params};
use rand::distr::Bernoulli;

use super::oscillation::Policy;

pub(super) const PARAMETERS: &[Parameter] = &[
    Parameter::new(
        "decoder",
        Kind::Choice(&["direct", "cost", "predecessor"]),
        "predecessor",
        "how keys become a tree",
    ),
    Parameter::new("improvement", Kind::Flag, "true", "whether a local search improves each decoded tree"),
    Parameter::new("mst", Kind::Choice(&["at-end", "at-change", "all"]), "all", "when the local search respans trees"),
    Parameter::new("reduction", Kind::Flag, "true", "whether only close vertices are exchanged or relocated"),
    Parameter::new(
        "beta",
        Kind::Positive { max: f64::INFINITY },
        "1.2",
        "two vertices are close if beta times their distance is at most the sum of those to the root",
    ),
    Parameter::new(
        "oscillation",
        Kind::Choice(&["none", "descent", "descent-ascent", "alternate"]),
        "alternate",
        "how the penalty for exceeding Q changes",
    ),
    Parameter::optional(
        "oscillation_after",
        Kind::at_least(1),
        "oscillate after this many generations without a better tree; by default 3 with equal demands, and otherwise 1",
    ),
    Parameter::new("alpha", Kind::SHARE, "0.01", "the size of the penalty while it alternates in sign"),
    Parameter::new("populations", Kind::Integer { min: 1, max: 100 }, "5", "the number of populations"),
    Parameter::optional(
        "population_size",
        Kind::Integer { min: 2, max: 10_000 },
        "individuals in each population; by default 100 with equal demands, and otherwise 50",
    ),
    Parameter::new("elite", Kind::Positive { max: 1.0 }, "0.25", "the share of a population that survives"),
    Parameter::new("mutants", Kind::SHARE, "0.1", "the share of a population that is drawn anew"),
    Parameter::new("inheritance", Kind::SHARE, "0.65", "the chance that a key comes from the elite parent"),
    Parameter::optional(
        "exchange_interval",
        Kind::at_least(1),
        "generations between exchanges of elite; by default 5 with equal demands, and otherwise 40",
    ),
    Parameter::new("exchange_count", Kind::at_least(0), "1", "individuals that a population sends to each other one"),
    Parameter::optional(
        "stall",
        Kind::at_least(1),
        "stop after this many generations without a better tree; by default the thesis's rule",
    ),
    Parameter::optional("generations", Kind::at_least(1), "stop after this many generations at the latest"),
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Decoder {
    Direct,
    Cost,
    Predecessor,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mst {
    AtEnd,
    AtChange,
    All,
}

/// The make-up of a population, in individuals. It has at least one that is elite and one that is not.
#[derive(Clone, Copy)]
pub(super) struct Composition {
    pub size: usize,
    pub elite: usize,
    pub mutants: usize,
    pub inheritance: Bernoulli,
}

pub(super) struct Settings {
    pub decoder: Decoder,
    pub improvement: bool,
    pub mst: Mst,
    /// 0 without the neighbourhood reduction.
    pub beta: f64,
    pub oscillation: Option<Policy>,
    pub oscillation_after: u64,
    pub alpha: f64,
    pub populations: u64,
    pub composition: Composition,
    pub exchange_interval: u64,
    pub exchange_count: usize,
    pub stall: u64,
    pub generations: u64,
}

impl Settings {
    pub(super) fn new(params: &Params, instance: &Cmst) -> Result<Self, Error> {
        let defaults = Defaults::new(instance);
        Ok(Self {
            decoder: match params.text("decoder")? {
                "direct" => Decoder::Direct,
                "cost" => Decoder::Cost,
                _ => Decoder::Predecessor,
            },
            improvement: params.flag("improvement")?,
            mst: match params.text("mst")? {
                "at-end" => Mst::AtEnd,
                "at-change" => Mst::AtChange,
                _ => Mst::All,
            },
            beta: if params.flag("reduction")? { params.real("beta")? } else { 0.0 },
            oscillation: match params.text("oscillation")? {
                "none" => None,
                "descent" => Some(Policy::Descent),
                "descent-ascent" => Some(Policy::DescentAscent),
                _ => Some(Policy::Alternate),
            },
            oscillation_after: params.optional_integer("oscillation_after")?.unwrap_or(defaults.oscillation_after),
            alpha: params.real("alpha")?,
            populations: params.integer("populations")?,
            composition: Composition::new(
                params,
                params.optional_integer("population_size")?.unwrap_or(defaults.population_size),
            )?,
            exchange_interval: params.optional_integer("exchange_interval")?.unwrap_or(defaults.exchange_interval),
            exchange_count: params.integer("exchange_count")?,
            stall: params.optional_integer("stall")?.unwrap_or(defaults.stall),
            generations: params.optional_integer("generations")?.unwrap_or(u64::MAX),
        })
    }
}

impl Composition {
    fn new(params: &Params, size: usize) -> Result<Self, Error> {
        let (elite, mutants) = (params.real("elite")?, params.real("mutants")?);
        if elite + mutants >= 1.0 {
            let message = format!("`elite` ({elite}) and `mutants` ({mutants}) leave no room for offspring");
            return Err(Error::parameter("elite", message));
        }
        let count = |share: f64| (share * size as f64).round() as usize;
        let inheritance = Bernoulli::new(params.real("inheritance")?);
        let inheritance = inheritance.map_err(|error| Error::parameter("inheritance", error.to_string()))?;
        Ok(Self { size, elite: count(elite).clamp(1, size - 1), mutants: count(mutants), inheritance })
    }
}

/// The defaults that depend on the instance. The thesis gives the last two, as ItEx and ItStop.
struct Defaults {
    population_size: usize,
    oscillation_after: u64,
    exchange_interval: u64,
    stall: u64,
}

impl Defaults {
    /// The formulas for ItStop fail at small n or Q, so they are held to the range that they have on
    /// the thesis's instances: at least 3 generations, and with unequal demands at most 90.
    fn new(instance: &Cmst) -> Self {
        let mut demands = instance.terminals().map(|vertex| instance.demand[vertex]);
        let first = demands.next().unwrap_or(1);
        if demands.all(|demand| demand == first) {
            let (n, per_tree) = (instance.terminals().count() as u64, instance.capacity / first.max(1));
            Self {
                population_size: 100,
                oscillation_after: 3,
                exchange_interval: 5,
                stall: n.saturating_sub(20).div_ceil(per_tree).max(3),
            }
        } else {
            let capacity = instance.capacity.max(200);
            Self {
                population_size: 50,
                oscillation_after: 1,
                exchange_interval: 40,
                stall: (45 * capacity).div_ceil(capacity - 100),
            }
        }
    }
}
