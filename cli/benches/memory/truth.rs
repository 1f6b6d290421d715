//! A solver's true memory: the distinct physical pages of its processes, while it stands still at its peak.
//!
//! This reads page tables, and none of the kernel's sums that Espalier or its peers rely on.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::os::unix::fs::FileExt;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

const PRESENT: u64 = 1 << 63;
const FRAME: u64 = (1 << 55) - 1;

/// In MiB.
pub fn measure(command: &[String]) -> Result<f64> {
    let mut solver = Command::new(&command[0]);
    let mut solver =
        solver.args(&command[1..]).env("HOLD", "1").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let mut line = String::new();
    BufReader::new(solver.stdout.as_mut().context("no output")?).read_line(&mut line)?;
    ensure!(line == "holding\n", "{command:?} did not reach its peak");
    let mut frames = HashSet::new();
    let counted = add_frames(&solver.id().to_string(), &mut frames);
    solver.wait()?;
    counted?;
    ensure!(!frames.contains(&0), "only root may see the numbers of physical pages");
    Ok((frames.len() * rustix::param::page_size()) as f64 / f64::from(1 << 20))
}

fn add_frames(pid: &str, frames: &mut HashSet<u64>) -> Result<()> {
    let (table, page) = (File::open(format!("/proc/{pid}/pagemap"))?, rustix::param::page_size() as u64);
    for mapping in fs::read_to_string(format!("/proc/{pid}/maps"))?.lines().filter(|line| !line.ends_with("[vsyscall]"))
    {
        let (start, end) = mapping.split(' ').next().and_then(|range| range.split_once('-')).context("no range")?;
        let (start, end) = (u64::from_str_radix(start, 16)? / page, u64::from_str_radix(end, 16)? / page);
        let mut entries = vec![0; (end - start) as usize * 8];
        table.read_exact_at(&mut entries, start * 8)?;
        let entries = entries.as_chunks().0.iter().map(|&bytes| u64::from_ne_bytes(bytes));
        frames.extend(entries.filter(|entry| entry & PRESENT != 0).map(|entry| entry & FRAME));
    }
    for thread in fs::read_dir(format!("/proc/{pid}/task"))? {
        let children = fs::read_to_string(thread?.path().join("children")).unwrap_or_default();
        children.split_whitespace().try_for_each(|child| add_frames(child, frames))?;
    }
    Ok(())
}
