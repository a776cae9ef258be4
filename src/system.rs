//! What Linux says about memory. Elsewhere both answers are `None`, and limits rest on our own count.

use std::fs::read_to_string;
use std::sync::OnceLock;

pub(crate) fn resident_memory() -> Option<usize> {
    kilobyte_field("/proc/self/status", "VmRSS:")
}

/// The least of the machine's memory, its container's, and the process's address space.
pub(crate) fn total_memory() -> Option<usize> {
    static TOTAL: OnceLock<Option<usize>> = OnceLock::new();
    *TOTAL.get_or_init(|| {
        let containers = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"];
        let containers =
            containers.into_iter().filter_map(|path| read_to_string(path).ok()?.trim().parse().ok());
        // Address space is reserved well ahead of its use.
        let address_space = field("/proc/self/limits", "Max address space").map(|bytes| bytes / 2);
        containers.chain(address_space).chain(kilobyte_field("/proc/meminfo", "MemTotal:")).min()
    })
}

fn kilobyte_field(path: &str, name: &str) -> Option<usize> {
    field(path, name)?.checked_mul(1024)
}

fn field(path: &str, name: &str) -> Option<usize> {
    read_to_string(path)
        .ok()?
        .lines()
        .find_map(|line| line.strip_prefix(name))?
        .split_whitespace()
        .next()?
        .parse()
        .ok()
}
