use std::fmt::{Debug, Display};
use std::path::{Path, PathBuf};

use espalier_problems::{
    Built, Checked, Components, Definition, Error, Instance, Kind, Loaded, MAX_VERTICES, Matrix, PROBLEMS, Parameter,
    Params, Problem, Random, Role, Rounding, Sites, Sketch, Solution, SolverInfo, Source, Value, Violation, cmst,
    cmtnssp, crtp, gspnchr, membership, rckrmsf, read, same_cost, suggest,
};

use super::any;

constants! {
    gspnchr::reliability::CONFIDENCE: f64;
    rckrmsf::TOLERANCE: f64;
    read::Network::SUBJECT: &str;
    Matrix::MISSING: f64;
    Kind::SHARE: Kind;
    MAX_VERTICES: usize;
    PROBLEMS: &[Problem];
}

aliases! {
    gspnchr::reliability::Stop = &(dyn Fn() -> bool + Sync);
    rckrmsf::Loss = i64;
}

literals! {
    cmst::Cmst { root: usize, capacity: u64, demand: Vec<u64>, cost: Matrix, coordinates: Option<Vec<[f64; 2]>> }
    cmtnssp::Cmtnssp {
        depot: usize, terminals: Vec<usize>, m: usize, capacity: usize, rings_only: bool, out_and_back: bool,
        cost: Matrix, pendant_cost: Matrix, coordinates: Option<Vec<[f64; 2]>>,
    }
    crtp::Crtp {
        depot: usize, type1: Vec<usize>, type2: Vec<usize>, m: usize, capacity: usize, cost: Matrix,
        ring_cost: Option<Matrix>, coordinates: Option<Vec<[f64; 2]>>,
    }
    gspnchr::Requirement { ends: [usize; 2], paths: usize }
    gspnchr::Gspnchr {
        terminals: Vec<usize>, requirements: gspnchr::Requirements, p_node: gspnchr::Probability<Vec<f64>>,
        p_edge: gspnchr::Probability<Matrix>, p_min: f64, cost: Matrix, coordinates: Option<Vec<[f64; 2]>>,
    }
    rckrmsf::Rckrmsf {
        supply: Vec<usize>, alpha: f64, cost: Matrix, reliability: Matrix, coordinates: Option<Vec<[f64; 2]>>,
    }
    Parameter { name: &'static str, kind: Kind, default: Option<&'static str>, help: &'static str }
    SolverInfo {
        problem: &'static str, name: &'static str, revision: u32, summary: &'static str,
        parameters: &'static [Parameter], metrics: &'static [&'static str],
    }
    Sites { cost: Matrix, coordinates: Option<Vec<[f64; 2]>> }
    Sketch { roles: Vec<Role>, coordinates: Option<Vec<[f64; 2]>>, names: Option<Vec<String>> }
    Checked { cost: f64, metrics: Vec<(&'static str, f64)> }
    Solution { edges: Vec<[usize; 2]>, pendants: Vec<[usize; 2]> }
    Violation { 0: String }
}

fields! {
    gspnchr::reliability::Estimate { mean: f64, variance: f64, samples: usize }
    gspnchr::reliability::Network {}
    gspnchr::reliability::Bounds { lower: f64, upper: f64 }
    gspnchr::reliability::Assessment { value: f64, lower: f64, is_exact: bool }
    gspnchr::DisjointPaths {}
    read::Network {
        names: Vec<String>, sites: Sites, roles: Vec<Role>, demand: Vec<u32>, site_reliability: Option<Vec<f64>>,
        link_reliability: Option<Matrix>,
    }
    read::Sheet { header: Vec<String>, rows: Vec<(usize, Vec<String>)> }
    Components {}
    Matrix {}
    Params {}
    Built { loaded: Loaded, json: String }
    Loaded { instance: Box<dyn Instance> }
    Problem {
        name: &'static str, summary: &'static str, parameters: &'static [Parameter], metrics: &'static [&'static str],
        check_shows: &'static [&'static str],
    }
}

enums! {
    gspnchr::reliability::Estimator { Rvr, Crude }
    gspnchr::Requirements { Same { 0: usize }, Pairs { 0: Vec<[usize; 3]> } }
    gspnchr::Probability<Vec<f64>> { Same { 0: f64 }, Each { 0: Vec<f64> } }
    Kind {
        Flag, Integer { min: i64, max: i64 }, Real { min: f64, max: f64 }, Positive { max: f64 },
        Choice { 0: &'static [&'static str] }, Text,
    }
    Rounding { Rounded, Unrounded }
    Role { Root, Customer, RingCustomer, Steiner }
    Source {
        Random, OrLibrary { name: String, data: PathBuf }, Tsplib { name: String, data: PathBuf }, File { 0: PathBuf },
    }
    Value { Bool { 0: bool }, Int { 0: i64 }, Float { 0: f64 }, Text { 0: String } }
}

open_enums! {
    Error {
        Unreadable { path: PathBuf, cause: std::io::Error },
        Malformed { path: PathBuf, line: Option<usize>, message: String }, MissingData { 0: String },
        Parameter { name: String, message: String }, Invalid { 0: String },
    }
}

implements! {
    cmst::Cmst: Clone, Debug, Definition, PartialEq;
    cmtnssp::Cmtnssp: Clone, Debug, Definition, PartialEq;
    crtp::Crtp: Clone, Debug, Definition, PartialEq;
    gspnchr::reliability::Estimate: Copy, Debug, PartialEq;
    gspnchr::reliability::Estimator: Copy, Debug, Eq;
    gspnchr::reliability::Network: Clone, Debug;
    gspnchr::reliability::Bounds: Copy, Debug, PartialEq;
    gspnchr::reliability::Assessment: Copy, Debug, PartialEq;
    gspnchr::Requirement: Copy, Debug, Eq;
    gspnchr::Requirements: Clone, Debug, PartialEq;
    gspnchr::Gspnchr: Clone, Debug, Definition, PartialEq;
    gspnchr::Probability<Matrix>: Clone, Debug, PartialEq;
    rckrmsf::Rckrmsf: Clone, Debug, Definition, PartialEq;
    read::Sheet: Debug, PartialEq;
    Components: Clone, Debug;
    Error: std::error::Error;
    Matrix: Clone, Debug, PartialEq, std::ops::Index<(usize, usize)>;
    Kind: Copy, Debug, Display;
    Parameter: Copy, Debug;
    Params: Clone, Debug, Default, PartialEq;
    SolverInfo: Copy, Debug;
    Rounding: Copy, Debug, Eq;
    Sites: Clone, Debug, PartialEq;
    Role: Copy, Debug, Eq;
    Sketch: Clone, Debug, PartialEq;
    Checked: Clone, Debug, PartialEq;
    Solution: Clone, Debug, Default, PartialEq;
    Violation: Clone, PartialEq, std::error::Error;
    Source: Clone, Debug, PartialEq;
    Value: Clone, Debug, Display, PartialEq;
}

functions! {
    cmtnssp::Cmtnssp::terminal_flags(&cmtnssp::Cmtnssp) -> Vec<bool>;
    cmtnssp::Cmtnssp::may_hang(&cmtnssp::Cmtnssp, usize, usize) -> bool;
    crtp::Crtp::ring_cost(&crtp::Crtp) -> &Matrix;
    crtp::Crtp::roles(&crtp::Crtp) -> Vec<Role>;
    gspnchr::reliability::Estimate::lower_bound(&gspnchr::reliability::Estimate) -> f64;
    gspnchr::reliability::meets(f64, f64) -> bool;
    gspnchr::reliability::Network::estimate(&gspnchr::reliability::Network, gspnchr::reliability::Estimator, usize, u64, gspnchr::reliability::Stop)
        -> Option<gspnchr::reliability::Estimate>;
    gspnchr::reliability::Network::rough_risk(gspnchr::reliability::Network) -> f64;
    gspnchr::reliability::Network::new(&gspnchr::Gspnchr, &[Vec<usize>]) -> gspnchr::reliability::Network;
    gspnchr::reliability::Network::quick_bounds(gspnchr::reliability::Network) -> gspnchr::reliability::Bounds;
    gspnchr::reliability::Network::assess(gspnchr::reliability::Network) -> gspnchr::reliability::Assessment;
    gspnchr::reliability::Network::assess_until(gspnchr::reliability::Network, gspnchr::reliability::Stop)
        -> gspnchr::reliability::Assessment;
    gspnchr::reliability::Network::reaches(gspnchr::reliability::Network, f64, gspnchr::reliability::Stop) -> bool;
    gspnchr::reliability::Network::bounds_against(gspnchr::reliability::Network, f64, gspnchr::reliability::Stop)
        -> gspnchr::reliability::Bounds;
    gspnchr::DisjointPaths::new(usize) -> gspnchr::DisjointPaths;
    gspnchr::DisjointPaths::count(&mut gspnchr::DisjointPaths, &[Vec<usize>], gspnchr::Requirement) -> usize;
    gspnchr::DisjointPaths::before(&gspnchr::DisjointPaths, usize) -> Option<usize>;
    gspnchr::Requirements::all(&gspnchr::Requirements, &[usize]) -> Vec<gspnchr::Requirement>;
    gspnchr::Requirements::essential(&gspnchr::Requirements, &[usize]) -> Vec<gspnchr::Requirement>;
    gspnchr::Gspnchr::neighbours(&gspnchr::Gspnchr, Vec<[usize; 2]>) -> Vec<Vec<usize>>;
    gspnchr::Gspnchr::unmet_requirement(&gspnchr::Gspnchr, &[Vec<usize>]) -> Option<(gspnchr::Requirement, usize)>;
    gspnchr::Gspnchr::terminal_flags(&gspnchr::Gspnchr) -> Vec<bool>;
    gspnchr::Gspnchr::node_reliability(&gspnchr::Gspnchr, usize, bool) -> f64;
    gspnchr::Gspnchr::edge_reliability(&gspnchr::Gspnchr, usize, usize) -> f64;
    rckrmsf::Rckrmsf::loss(&rckrmsf::Rckrmsf, usize, usize) -> rckrmsf::Loss;
    rckrmsf::Rckrmsf::budget(&rckrmsf::Rckrmsf) -> rckrmsf::Loss;
    read::json(&str, &Path) -> Result<Vec<f64>, Error>;
    read::Network::is_named_like_one(&Path) -> bool;
    read::Network::read(&Path) -> Result<read::Network, Error>;
    read::Network::with_role(&read::Network, &[Role]) -> Vec<usize>;
    read::Network::only_root(&read::Network) -> Result<usize, Error>;
    read::Network::refuse_steiner_and_ring_sites(&read::Network) -> Result<(), Error>;
    read::Sheet::read(&Path) -> Result<read::Sheet, Error>;
    read::text(&Path) -> Result<String, Error>;
    suggest::unknown(&str, &str, Vec<&str>) -> String;
    Components::new(usize) -> Components;
    Components::of(&Matrix) -> Components;
    Components::find(&mut Components, usize) -> usize;
    Components::connected(&mut Components, usize, usize) -> bool;
    Components::join(&mut Components, usize, usize) -> bool;
    Error::parameter(&str, &str) -> Error;
    Matrix::from_fn(usize, fn(usize, usize) -> f64) -> Matrix;
    Matrix::symmetric(usize, fn(usize, usize) -> f64) -> Matrix;
    Matrix::size(&Matrix) -> usize;
    Matrix::row(&Matrix, usize) -> &[f64];
    Matrix::has(&Matrix, usize, usize) -> bool;
    Matrix::is_integral(&Matrix) -> bool;
    Matrix::validate_symmetric(&Matrix, &str) -> Result<(), Error>;
    membership(usize, &[usize]) -> Vec<bool>;
    Kind::at_least(i64) -> Kind;
    Parameter::new(&'static str, Kind, &'static str, &'static str) -> Parameter;
    Parameter::optional(&'static str, Kind, &'static str) -> Parameter;
    Parameter::find(&[Parameter], &str) -> Result<&Parameter, Error>;
    Parameter::accept(&Parameter, &Value) -> Result<Value, Error>;
    Parameter::default_value(&Parameter) -> Option<Value>;
    Params::new(&[Parameter], Vec<(&str, Value)>) -> Result<Params, Error>;
    Params::parse(&[Parameter], &[String]) -> Result<Params, Error>;
    Params::refuse_others(&Params, &[&str], &str) -> Result<(), Error>;
    Params::has(&Params, &str) -> bool;
    Params::get(&Params, &str) -> Option<&Value>;
    Params::flag(&Params, &str) -> Result<bool, Error>;
    Params::integer(&Params, &str) -> Result<u32, Error>;
    Params::optional_integer(&Params, &str) -> Result<Option<u32>, Error>;
    Params::real(&Params, &str) -> Result<f64, Error>;
    Params::text(&Params, &str) -> Result<&str, Error>;
    Built::into_json_with_names(Built) -> String;
    Loaded::sketch(&Loaded) -> Sketch;
    Problem::find(&str) -> Result<&'static Problem, Error>;
    Problem::build(&Problem, &Source, &Params) -> Result<Built, Error>;
    Problem::read_instance(&Path) -> Result<(&'static Problem, Loaded), Error>;
    Sites::load(&Source, Option<usize>, Rounding, &mut Random) -> Result<Sites, Error>;
    Sites::from_points(Vec<[f64; 2]>, Rounding) -> Sites;
    Sketch::new(Vec<Role>, Option<Vec<[f64; 2]>>) -> Sketch;
    Solution::from_edges(Vec<[usize; 2]>) -> Solution;
    same_cost(f64, f64) -> bool;
    Source::parse(&str, &Path) -> Source;
    Source::data_folder() -> PathBuf;
    Source::is_finished(&Source) -> bool;
    Source::label(&Source) -> String;
    Value::number(f64) -> Value;
    Value::parse(&str) -> Value;
    Value::as_f64(&Value) -> Option<f64>;
}

iterators! {
    cmst::Cmst::terminals(&cmst::Cmst) -> usize;
    cmtnssp::Cmtnssp::vertices(&cmtnssp::Cmtnssp) -> usize;
    crtp::Crtp::customers(&crtp::Crtp) -> usize;
    gspnchr::Gspnchr::edges(&gspnchr::Gspnchr) -> [usize; 2];
    Params::given(&Params) -> (&'static str, &Value);
    Params::changed(&Params) -> (&'static str, &Value);
}

impl Instance for Own {
    fn check(&self, _: &Solution) -> Result<Checked, Violation> {
        any()
    }
    fn sketch(&self) -> Sketch {
        any()
    }
}

impl Definition for Own {
    const NAME: &'static str = "own";
    const SUMMARY: &'static str = "";
    const PARAMETERS: &'static [Parameter] = &[];
    const METRICS: &'static [&'static str] = &[];
    const CHECK_SHOWS: &'static [&'static str] = &[];
    const TELLTALE_FIELD: &'static str = "own";
    const FIELD_PARAMETERS: &'static [&'static str] = &[];

    fn build(_: &Source, _: &Params) -> Result<Self, Error> {
        any()
    }
    fn from_network(_: read::Network, _: &Params) -> Result<Self, Error> {
        any()
    }
    fn validate(&self) -> Result<(), Error> {
        any()
    }
}

#[derive(serde::Serialize, serde::Deserialize)]
struct Own;

fn random(random: &mut Random) -> f64 {
    *random = rand::SeedableRng::seed_from_u64(1);
    rand::Rng::random(random)
}
