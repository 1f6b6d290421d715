//! Classes A and B (§5.1.1 of the paper), on TSPLIB's nodes or on random points.

use super::Cmtnssp;
use crate::depot_recipe::DepotRecipe;
use crate::read::Network;
use crate::{Error, Matrix, Params, Role, Source};

pub(super) fn build(source: &Source, params: &Params) -> Result<Cmtnssp, Error> {
    if *source != Source::Random && params.changed().any(|(name, _)| name == "replicate") {
        return Err(Error::parameter("replicate", "`replicate` has no effect on a TSPLIB instance"));
    }
    assemble(DepotRecipe::load(source, params)?.0, params)
}

pub(super) fn from_network(network: Network, params: &Params) -> Result<Cmtnssp, Error> {
    params
        .refuse_others(&["m", "Q", "class", "beta", "pendant_limit", "rings_only", "out_and_back"], Network::SUBJECT)?;
    let on_rings = network.with_role(&[Role::RingCustomer]);
    let mut instance = assemble(DepotRecipe::from_network(network, params)?, params)?;
    let may_hang = |terminal| on_rings.binary_search(&terminal).is_err();
    instance.pendant_cost = Matrix::from_fn(instance.cost.size(), |terminal, base| {
        if may_hang(terminal) { instance.pendant_cost[(terminal, base)] } else { Matrix::MISSING }
    });
    Ok(instance)
}

fn assemble(
    DepotRecipe { sites, depot, customers, m, capacity }: DepotRecipe,
    params: &Params,
) -> Result<Cmtnssp, Error> {
    let (length, size) = (&sites.cost, sites.cost.size());
    let beta = params.real("beta")?;
    let class_b = params.text("class")? == "B";
    // The 1e-9 keeps a product such as 6.1 × 10 from being rounded up once too often.
    let price = |factor: f64, length: f64| {
        if class_b && length.is_finite() { (factor * length - 1e-9).ceil().abs() } else { length }
    };
    let longest = params.real("pendant_limit")? * mean_length(length);
    let pendant_cost = Matrix::from_fn(size, |terminal, base| {
        let allowed = customers.binary_search(&terminal).is_ok() && base != depot && base != terminal;
        let length = length[(terminal, base)];
        if allowed && longest > 0.0 && length <= longest + 1e-9 { price(10.0 - beta, length) } else { Matrix::MISSING }
    });
    Ok(Cmtnssp {
        depot,
        terminals: customers,
        m,
        capacity,
        rings_only: params.flag("rings_only")?,
        out_and_back: params.flag("out_and_back")?,
        cost: Matrix::symmetric(size, |i, j| price(beta, length[(i, j)])),
        pendant_cost,
        coordinates: sites.coordinates,
    })
}

fn mean_length(length: &Matrix) -> f64 {
    let lengths = (0..length.size()).flat_map(|i| &length.row(i)[..i]).filter(|length| length.is_finite());
    lengths.clone().sum::<f64>() / lengths.count().max(1) as f64
}
