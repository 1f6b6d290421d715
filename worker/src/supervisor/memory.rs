//! The resident memory of a process tree, with each page counted once.

use std::io;

use rustix::process::Pid;

use crate::process_tree::Stat;

/// From Linux's `linux/kcmp.h`.
const KCMP_VM: libc::c_long = 1;

/// One process for each address space. A child of `vfork` or `posix_spawn` uses its parent's until it starts a program.
pub(super) fn address_spaces(processes: &[(Pid, Stat)]) -> Vec<&(Pid, Stat)> {
    let is_borrowed = |(pid, stat): &(Pid, Stat)| {
        let parent = || processes.iter().find(|(parent, _)| Some(*parent) == stat.parent);
        stat.is_copy_of_parent
            && parent().is_some_and(|(parent, parent_stat)| {
                // Containers often forbid the question. A forked child lacks the pages of its parent's code.
                let is_alike = || stat.resident_bytes == parent_stat.resident_bytes;
                // Once the child has started a program, its figures here are out of date.
                have_same_memory(*pid, *parent).unwrap_or_else(is_alike)
                    || Stat::read(*pid).is_none_or(|now| !now.is_copy_of_parent)
            })
    };
    processes.iter().filter(|process| process.1.resident_bytes > 0 && !is_borrowed(process)).collect()
}

#[expect(unsafe_code)]
fn have_same_memory(one: Pid, other: Pid) -> Option<bool> {
    let [one, other, unused] = [one.as_raw_pid(), other.as_raw_pid(), 0].map(libc::c_long::from);
    // SAFETY: this kind of `kcmp` takes plain integers, and touches no memory of ours.
    let order = unsafe { libc::syscall(libc::SYS_kcmp, one, other, KCMP_VM, unused, unused) };
    (order >= 0).then_some(order == 0)
}

/// What the address spaces hold together.
///
/// The share of a page grows when another process lets go of it, so a pass over a changing tree can count a page several
/// times. Afterwards each process therefore gives back what it has let go of meanwhile, which is all if it has ended.
pub(super) fn count(spaces: &[&(Pid, Stat)]) -> u64 {
    let read: Vec<Shares> = spaces.iter().map(|(pid, _)| Shares::read(*pid)).collect();
    let lasting = spaces.iter().zip(read).filter_map(|((pid, before), shares)| {
        let after = Stat::read(*pid).filter(|after| after.is_copy_of_parent == before.is_copy_of_parent)?;
        let held = shares.resident.max(before.resident_bytes);
        Some(shares.without(held.saturating_sub(after.resident_bytes)))
    });
    total(&lasting.collect::<Vec<_>>())
}

/// A library that other programs use too has a small share, but counts in full, as it does for a single process.
fn total(shares: &[Shares]) -> u64 {
    let largest = shares.iter().map(|shares| shares.mapped_in_full).max().unwrap_or(0);
    let mapped: u64 = shares.iter().map(|shares| shares.mapped).sum();
    shares.iter().map(|shares| shares.anonymous).sum::<u64>() + mapped.max(largest)
}

/// A process's proportional share of its pages, in bytes.
#[derive(Clone, Copy, Default)]
struct Shares {
    anonymous: u64,
    /// Of files and shared memory.
    mapped: u64,
    mapped_in_full: u64,
    /// All its pages in full.
    resident: u64,
}

impl Shares {
    fn read(pid: Pid) -> Self {
        let read = |file| std::fs::read(format!("/proc/{pid}/{file}"));
        let text = match read("smaps_rollup") {
            // Linux before 4.14 has only the long form.
            Err(error) if error.kind() == io::ErrorKind::NotFound => read("smaps"),
            other => other,
        };
        match text {
            Ok(text) => Self::parse(&String::from_utf8_lossy(&text)),
            // A setuid program hides its pages. A process that has ended has none.
            Err(_) => Self { anonymous: Stat::read(pid).map_or(0, |stat| stat.resident_bytes), ..Self::default() },
        }
    }

    fn parse(text: &str) -> Self {
        let size = |label: &str| {
            let sizes =
                text.lines().filter_map(|line| line.strip_prefix(label)?.split_whitespace().next()?.parse().ok());
            sizes.reduce(|a: u64, b| a + b).map(|kibibytes| kibibytes << 10)
        };
        let [all, resident, resident_anonymous] = ["Pss:", "Rss:", "Anonymous:"].map(|label| size(label).unwrap_or(0));
        match size("Pss_Anon:") {
            Some(anonymous) => Self {
                anonymous,
                mapped: all.saturating_sub(anonymous),
                mapped_in_full: resident.saturating_sub(resident_anonymous),
                resident,
            },
            // Linux before 5.3 does not tell the kinds apart.
            None => Self { anonymous: all, resident, ..Self::default() },
        }
    }

    /// The pages that are gone may have been of either kind.
    fn without(self, bytes: u64) -> Self {
        let sizes = [self.anonymous, self.mapped, self.mapped_in_full, self.resident];
        let [anonymous, mapped, mapped_in_full, resident] = sizes.map(|size| size.saturating_sub(bytes));
        Self { anonymous, mapped, mapped_in_full, resident }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_add_up_and_a_library_counts_once_in_full() {
        let process = Shares::parse("Rss: 140 kB\nPss: 55 kB\nPss_Anon: 50 kB\nAnonymous: 100 kB\nSwapPss: 9 kB\n");
        assert_eq!(total(&[process, process]), 140 << 10);
        let long_form = Shares::parse("Rss: 100 kB\nPss: 50 kB\nRss: 40 kB\nPss: 5 kB\n");
        assert_eq!(total(&[long_form, long_form]), 110 << 10);
    }
}
