//! The memory and the GPUs that a worker can give to its runs.

use std::path::Path;

use crate::process_tree::read_size;

/// The least of the machine's memory, the limits of the worker's cgroups, and that of its Slurm job.
pub(crate) fn memory_bytes() -> Option<u64> {
    let membership = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let cgroup = cgroup_limit(Path::new("/sys/fs/cgroup"), &membership);
    let slurm = slurm_limit(|name| std::env::var(name).ok()?.parse().ok());
    [read_size("/proc/meminfo", "MemTotal:"), cgroup, slurm].into_iter().flatten().min()
}

/// A limit may be set on any ancestor of the process's own group.
fn cgroup_limit(root: &Path, membership: &str) -> Option<u64> {
    let limits = membership.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (mount, file) = match controllers {
            "" => (root.to_owned(), "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => (root.join("memory"), "memory.limit_in_bytes"),
            _ => return None,
        };
        let read = |group: &Path| std::fs::read_to_string(mount.join(group).join(file)).ok()?.trim().parse().ok();
        Path::new(group).ancestors().filter_map(read).min()
    });
    limits.min()
}

/// Slurm counts in MiB, and 0 stands for the whole node.
fn slurm_limit(variable: impl Fn(&str) -> Option<u64>) -> Option<u64> {
    let by_cpu = || {
        let cpus = variable("SLURM_CPUS_ON_NODE").or_else(|| variable("SLURM_CPUS_PER_TASK"))?;
        variable("SLURM_MEM_PER_CPU")?.checked_mul(cpus)
    };
    variable("SLURM_MEM_PER_NODE").or_else(by_cpu)?.checked_mul(1 << 20).filter(|&bytes| bytes > 0)
}

/// Each GPU as `CUDA_VISIBLE_DEVICES` names it.
pub(crate) fn gpus() -> Vec<String> {
    match std::env::var_os("CUDA_VISIBLE_DEVICES") {
        Some(list) => listed_gpus(&list.to_string_lossy()),
        None => installed_gpus(Path::new("/dev")),
    }
}

/// As in CUDA, the list ends at the first entry that names no device, such as `-1`.
fn listed_gpus(list: &str) -> Vec<String> {
    let is_device = |name: &&str| name.parse::<u32>().is_ok() || name.starts_with("GPU-") || name.starts_with("MIG-");
    let mut gpus = Vec::new();
    for name in list.split(',').map(str::trim).take_while(is_device).map(str::to_owned) {
        if !gpus.contains(&name) {
            gpus.push(name);
        }
    }
    gpus
}

/// CUDA numbers the devices that it can open from 0, whatever their files are called.
fn installed_gpus(devices: &Path) -> Vec<String> {
    let is_gpu = |entry: &std::fs::DirEntry| {
        let number = entry.file_name().to_str().and_then(|name| name.strip_prefix("nvidia")?.parse::<u32>().ok());
        number.is_some() && rustix::fs::access(entry.path(), rustix::fs::Access::READ_OK).is_ok()
    };
    let count = devices.read_dir().into_iter().flatten().flatten().filter(is_gpu).count();
    (0..count).map(|index| index.to_string()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn folder_with(files: &[(&str, &str)]) -> tempfile::TempDir {
        let root = tempfile::tempdir().unwrap();
        for (name, content) in files {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, content).unwrap();
        }
        root
    }

    #[test]
    fn the_tightest_limit_of_a_cgroup_and_its_ancestors_counts() {
        let root = folder_with(&[
            ("job/memory.max", "500\n"),
            ("job/step/memory.max", "max\n"),
            ("memory/memory.limit_in_bytes", "900\n"),
            ("memory/job/memory.limit_in_bytes", "700\n"),
        ]);
        let limits = ["0::/job/step", "3:cpu:/job\n4:memory:/job\n0::/", "4:memory:/hidden", "0::/other"];
        assert_eq!(limits.map(|groups| cgroup_limit(root.path(), groups)), [Some(500), Some(700), Some(900), None]);
    }

    #[test]
    fn slurm_gives_memory_by_node_or_by_cpu() {
        let limit = |set: &[(&str, u64)]| slurm_limit(|name| Some(set.iter().find(|pair| pair.0 == name)?.1));
        assert_eq!(limit(&[("SLURM_MEM_PER_NODE", 3)]), Some(3 << 20));
        assert_eq!(limit(&[("SLURM_MEM_PER_CPU", 3), ("SLURM_CPUS_ON_NODE", 4)]), Some(12 << 20));
        assert_eq!([limit(&[("SLURM_MEM_PER_NODE", 0)]), limit(&[])], [None, None]);
    }

    #[test]
    fn gpus_are_those_that_cuda_would_see() {
        assert_eq!(listed_gpus("2, GPU-ab,2,-1,3"), ["2", "GPU-ab"]);
        assert!(listed_gpus("").is_empty() && listed_gpus("NoDevFiles").is_empty());
        let devices = folder_with(&[("nvidia2", ""), ("nvidia5", ""), ("nvidiactl", ""), ("nvidia-uvm", "")]);
        assert_eq!(installed_gpus(devices.path()), ["0", "1"]);
    }
}
