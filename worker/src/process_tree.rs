//! Finds, measures and ends the descendants of this process.
//!
//! Worker and supervisor both adopt orphans, so a process that forks twice or starts a session of
//! its own is still among their descendants.

use std::time::Duration;

use rustix::process::{Pid, Signal, WaitOptions, kill_process, waitpid};

pub(crate) fn adopt_orphans() -> std::io::Result<()> {
    Ok(rustix::process::set_child_subreaper(Some(rustix::process::getpid()))?)
}

pub(crate) fn children(parent: Pid) -> Vec<Pid> {
    let mut children = Vec::new();
    for thread in std::fs::read_dir(format!("/proc/{parent}/task")).into_iter().flatten().flatten() {
        match std::fs::read_to_string(thread.path().join("children")) {
            Ok(list) => children.extend(list.split_whitespace().filter_map(parse_pid)),
            Err(_) if thread.path().exists() => return children_by_search(parent),
            Err(_) => {}
        }
    }
    children
}

/// For kernels that are built without the lists of children.
fn children_by_search(parent: Pid) -> Vec<Pid> {
    let entries = std::fs::read_dir("/proc").into_iter().flatten().flatten();
    let processes = entries.filter_map(|entry| parse_pid(entry.file_name().to_str()?));
    processes.filter(|&pid| Stat::read(pid).is_some_and(|stat| stat.parent == Some(parent))).collect()
}

/// Parents come before their children.
pub(crate) fn descendants() -> Vec<Pid> {
    let mut found = children(rustix::process::getpid());
    let mut visited = 0;
    while let Some(&pid) = found.get(visited) {
        found.extend(children(pid));
        visited += 1;
    }
    found
}

pub(crate) fn signal_descendants(signal: Signal) {
    for pid in descendants() {
        // It may have ended since it was listed.
        let _ = kill_process(pid, signal);
    }
}

/// Kills and reaps every child that is not spared, and in turn the children that those leave.
pub(crate) fn kill_children_except(spared: impl Fn(Pid) -> bool) {
    loop {
        let mut targets = children(rustix::process::getpid());
        targets.retain(|&pid| !spared(pid) && kill_process(pid, Signal::KILL).is_ok());
        if targets.is_empty() {
            return;
        }
        for pid in targets {
            let _ = waitpid(Some(pid), WaitOptions::empty());
        }
    }
}

pub(crate) fn threads(process: Pid) -> impl Iterator<Item = Pid> {
    let entries = std::fs::read_dir(format!("/proc/{process}/task")).into_iter().flatten().flatten();
    entries.filter_map(|entry| parse_pid(entry.file_name().to_str()?))
}

/// In bytes, from a line such as `Pss: 12 kB`.
pub(crate) fn read_size(path: &str, label: &str) -> Option<u64> {
    let text = std::fs::read_to_string(path).ok()?;
    let kibibytes = text.lines().find_map(|line| line.strip_prefix(label)?.split_whitespace().next())?;
    Some(kibibytes.parse::<u64>().ok()? << 10)
}

/// From Linux's `linux/sched.h`.
const PF_FORKNOEXEC: u64 = 0x40;

pub(crate) struct Stat {
    /// As `ps` shows it.
    pub state: char,
    pub parent: Option<Pid>,
    /// It has not started a program of its own.
    pub is_copy_of_parent: bool,
    /// With that of the children that it has reaped.
    pub cpu: Duration,
    pub resident_bytes: u64,
    pub page_faults: u64,
}

impl Stat {
    pub(crate) fn read(pid: Pid) -> Option<Self> {
        let bytes = std::fs::read(format!("/proc/{pid}/stat")).ok()?;
        let text = String::from_utf8_lossy(&bytes);
        // The second field is the program's name, which may hold spaces and brackets.
        let from_third: Vec<&str> = text.rsplit_once(')')?.1.split_whitespace().collect();
        let field = |number: usize| from_third.get(number - 3)?.parse::<u64>().ok();
        let ticks = (14..=17).map(field).sum::<Option<u64>>()?;
        Some(Self {
            state: from_third.first()?.chars().next()?,
            parent: Pid::from_raw(field(4)? as i32),
            is_copy_of_parent: field(9)? & PF_FORKNOEXEC != 0,
            cpu: Duration::from_secs_f64(ticks as f64 / rustix::param::clock_ticks_per_second() as f64),
            page_faults: field(10)? + field(12)?,
            resident_bytes: field(24)? * rustix::param::page_size() as u64,
        })
    }
}

fn parse_pid(text: &str) -> Option<Pid> {
    Pid::from_raw(text.parse().ok()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_ways_of_listing_children_find_a_real_one() {
        let mut child = std::process::Command::new("sleep").arg("60").spawn().unwrap();
        let (me, pid) = (rustix::process::getpid(), Pid::from_child(&child));
        let found = [children(me).contains(&pid), children_by_search(me).contains(&pid)];
        child.kill().unwrap();
        child.wait().unwrap();
        assert_eq!(found, [true, true]);
    }
}
