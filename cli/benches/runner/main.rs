//! Measures what the runner itself costs: `cargo bench --bench runner [-- PART…]`.
//!
//! Durability, encryption and checking stay on. Run it on a quiet machine. The peers are a bare
//! `posix_spawn` loop, `xargs` and GNU parallel.

mod bench;
mod overhead;
mod scale;
mod simulated;
mod spawn_loop;
mod threads;

use anyhow::Result;

use bench::Bench;

type Part = fn(&Bench) -> Result<()>;

const PARTS: [(&str, Part); 5] = [
    ("no-op", overhead::no_op),
    ("makespan", overhead::makespan),
    ("million", scale::million),
    ("one-by-one", scale::one_by_one),
    ("threads", threads::measure),
];

fn main() -> Result<()> {
    let chosen: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    for (_, part) in PARTS.iter().filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|chosen| chosen == name)) {
        part(&Bench::new()?)?;
    }
    Ok(())
}
