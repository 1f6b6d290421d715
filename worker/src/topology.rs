//! Which CPUs are threads of one physical core, and which cores share a NUMA node.

use std::collections::HashSet;
use std::path::Path;

use rustix::thread::CpuSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cpu {
    pub id: u32,
    /// The lowest id among the threads of its physical core.
    pub core: u32,
    pub node: u32,
}

/// The CPUs that this process may run on.
pub(crate) fn allowed_cpus() -> std::io::Result<Vec<Cpu>> {
    let allowed = rustix::thread::sched_getaffinity(None)?;
    let ids = (0..CpuSet::MAX_CPU).filter(|&id| allowed.is_set(id));
    Ok(ids.map(|id| describe(Path::new("/sys/devices/system/cpu"), id as u32)).collect())
}

/// A CPU of which the kernel says nothing is a core of its own.
fn describe(root: &Path, id: u32) -> Cpu {
    let folder = root.join(format!("cpu{id}"));
    let siblings = std::fs::read_to_string(folder.join("topology/thread_siblings_list")).unwrap_or_default();
    let core = siblings.trim().split([',', '-']).next().and_then(|first| first.parse().ok());
    let mut entries = folder.read_dir().into_iter().flatten().flatten();
    let node = entries.find_map(|entry| entry.file_name().to_str()?.strip_prefix("node")?.parse().ok());
    Cpu { id, core: core.unwrap_or(id), node: node.unwrap_or(0) }
}

pub(crate) fn count_cores<'a>(cpus: impl IntoIterator<Item = &'a Cpu>) -> usize {
    cpus.into_iter().map(|cpu| cpu.core).collect::<HashSet<_>>().len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn siblings_and_nodes_are_read_in_either_numbering() {
        let root = tempfile::tempdir().unwrap();
        for (id, siblings, node) in [(3, "2-3\n", 0), (12, "4,12\n", 1)] {
            let folder = root.path().join(format!("cpu{id}"));
            std::fs::create_dir_all(folder.join(format!("node{node}"))).unwrap();
            std::fs::create_dir(folder.join("topology")).unwrap();
            std::fs::write(folder.join("topology/thread_siblings_list"), siblings).unwrap();
        }
        let found = [3, 12, 7].map(|id| describe(root.path(), id)).map(|cpu| (cpu.core, cpu.node));
        assert_eq!(found, [(2, 0), (4, 1), (7, 0)]);
    }
}
