//! Gives slots their CPUs, and runs their slots.

use std::cmp::Reverse;
use std::io;
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixDatagram};

use crate::topology::{Cpu, count_cores};

/// The start of the names by which the workers of a host reserve CPUs.
pub(crate) const RESERVATIONS: &str = "espalier";

pub(crate) struct Placement {
    slots: usize,
    /// The CPU of each slot; empty without pinning.
    pinned: Vec<Cpu>,
    /// With more busy slots, some run on sibling threads. `None` on a machine without those.
    physical_cores: Option<usize>,
    /// The cores on which another worker has pinned a slot first.
    foreign_cores: Vec<u32>,
    _reservations: Vec<UnixDatagram>,
}

impl Placement {
    pub(crate) fn unpinned(cpus: &[Cpu], slots: usize) -> Self {
        let physical_cores = Some(count_cores(cpus)).filter(|&cores| cores < cpus.len());
        Self { slots, pinned: Vec::new(), physical_cores, foreign_cores: Vec::new(), _reservations: Vec::new() }
    }

    /// Takes physical cores node by node, and only then sibling threads. `None` while other workers leave too few CPUs.
    pub(crate) fn pinned(cpus: &[Cpu], slots: usize, prefix: &str) -> io::Result<Option<Self>> {
        let mut cpus = cpus.to_vec();
        cpus.sort_by_key(|cpu| (cpu.node, cpu.id));
        let (mut pinned, mut foreign_cores, mut reservations) = (Vec::<Cpu>::new(), Vec::new(), Vec::new());
        for needs_core in [true, false] {
            for cpu in &cpus {
                if pinned.len() == slots {
                    break;
                }
                let core = reserve(&format!("{prefix}-core-{}", cpu.core))?;
                if needs_core && core.is_none() {
                    continue;
                }
                let Some(thread) = reserve(&format!("{prefix}-cpu-{}", cpu.id))? else { continue };
                if core.is_none() && pinned.iter().all(|own| own.core != cpu.core) {
                    foreign_cores.push(cpu.core);
                }
                reservations.extend(core.into_iter().chain([thread]));
                pinned.push(*cpu);
            }
        }
        let is_complete = pinned.len() == slots;
        Ok(is_complete.then_some(Self {
            slots,
            pinned,
            physical_cores: None,
            foreign_cores,
            _reservations: reservations,
        }))
    }

    /// Takes `count` of the free slots: on idle physical cores first, and on one NUMA node if they fit there.
    pub(crate) fn take(&self, free: &mut Vec<usize>, count: usize) -> Vec<usize> {
        if self.pinned.is_empty() {
            return free.split_off(free.len() - count);
        }
        let mut taken: Vec<usize> = Vec::new();
        for _ in 0..count {
            let busy = self.busy_cores(free);
            let is_crowded = |slot: usize| busy.contains(&self.pinned[slot].core);
            let idle_nodes: Vec<u32> =
                free.iter().filter(|&&slot| !is_crowded(slot)).map(|&slot| self.pinned[slot].node).collect();
            let best = (0..free.len()).min_by_key(|&position| {
                let (slot, node) = (free[position], self.pinned[free[position]].node);
                let is_elsewhere = taken.last().is_some_and(|&last| self.pinned[last].node != node);
                let room = idle_nodes.iter().filter(|&&idle| idle == node).count();
                (is_crowded(slot), is_elsewhere, Reverse(room), slot)
            });
            taken.extend(best.map(|position| free.swap_remove(position)));
        }
        taken
    }

    /// Empty without pinning.
    pub(crate) fn cpus_of(&self, slots: &[usize]) -> Vec<u32> {
        slots.iter().filter_map(|&slot| Some(self.pinned.get(slot)?.id)).collect()
    }

    /// Whether a run on the slots `taken` has to share a physical core now.
    pub(crate) fn shares_core(&self, taken: &[usize], free: &[usize]) -> bool {
        if self.pinned.is_empty() {
            return self.physical_cores.is_some_and(|cores| self.slots - free.len() > cores);
        }
        let busy = self.busy_cores(free);
        taken.iter().any(|&slot| busy.iter().filter(|&&core| core == self.pinned[slot].core).count() > 1)
    }

    /// A core is listed once for each of its users.
    fn busy_cores(&self, free: &[usize]) -> Vec<u32> {
        let own = (0..self.slots).filter(|slot| !free.contains(slot)).map(|slot| self.pinned[slot].core);
        own.chain(self.foreign_cores.iter().copied()).collect()
    }
}

/// An abstract socket's name is unique among all users of the host, and is released however its holder ends.
fn reserve(name: &str) -> io::Result<Option<UnixDatagram>> {
    match UnixDatagram::bind_addr(&SocketAddr::from_abstract_name(name)?) {
        Err(error) if error.kind() == io::ErrorKind::AddrInUse => Ok(None),
        other => other.map(Some),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two nodes of two cores, whose sibling threads have adjacent ids.
    fn machine() -> Vec<Cpu> {
        (0..8).map(|id| Cpu { id, core: id & !1, node: id / 4 }).collect()
    }

    fn pin(test: &str, slots: usize) -> Option<Placement> {
        Placement::pinned(&machine(), slots, &format!("espalier-{test}-{}", std::process::id())).unwrap()
    }

    #[test]
    fn workers_take_whole_cores_first_and_never_the_same_cpu() {
        let (first, second) = (pin("workers", 3).unwrap(), pin("workers", 2).unwrap());
        assert_eq!((first.cpus_of(&[0, 1, 2]), second.cpus_of(&[0, 1])), (vec![0, 2, 4], vec![6, 1]));
        assert_eq!([0, 1].map(|slot| second.shares_core(&[slot], &[])), [false, true]);
        assert!(pin("workers", 4).is_none());
    }

    #[test]
    fn a_run_gets_idle_cores_of_one_node_before_sibling_threads() {
        let (placement, mut free) = (pin("runs", 8).unwrap(), (0..8).collect());
        let runs = [1, 2, 1, 1].map(|threads| {
            let taken = placement.take(&mut free, threads);
            (placement.cpus_of(&taken), placement.shares_core(&taken, &free))
        });
        assert_eq!(runs, [(vec![0], false), (vec![4, 6], false), (vec![2], false), (vec![1], true)]);
    }

    #[test]
    fn unpinned_runs_share_cores_once_they_outnumber_them() {
        let placement = Placement::unpinned(&machine(), 8);
        assert!(!placement.shares_core(&[7], &[0, 1, 2, 3]) && placement.shares_core(&[7], &[0, 1, 2]));
    }
}
