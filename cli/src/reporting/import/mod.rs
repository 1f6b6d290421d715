//! Results from elsewhere, which a campaign folder keeps in `imported/` and reports as a solver's rows.

mod columns;
mod instances;
mod sheet;
mod stored;

pub use sheet::read;
pub use stored::add_all;
