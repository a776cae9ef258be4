//! What Linux says about memory. Elsewhere both answers are `None`, and limits rest on our own count.

use std::fs::{self, read_to_string};
use std::path::{Component, Path};
use std::sync::OnceLock;

pub(crate) fn resident_memory() -> Option<usize> {
    kilobyte_field("/proc/self/status", "VmRSS:")
}

/// The least of the machine's memory, its control groups', and the process's address space.
pub(crate) fn total_memory() -> Option<usize> {
    static TOTAL: OnceLock<Option<usize>> = OnceLock::new();
    *TOTAL.get_or_init(|| {
        let groups = cgroup_limit(Path::new("/"));
        // Address space is reserved well ahead of its use.
        let address_space = field("/proc/self/limits", "Max address space").map(|bytes| bytes / 2);
        groups.into_iter().chain(address_space).chain(kilobyte_field("/proc/meminfo", "MemTotal:")).min()
    })
}

/// The least limit on the process's control group and its ancestors, in the file system under `root`.
fn cgroup_limit(root: &Path) -> Option<usize> {
    // One mount point that is not UTF-8 must not hide the others.
    let read = |path| String::from_utf8_lossy(&fs::read(root.join(path)).unwrap_or_default()).into_owned();
    let (groups, mounts) = (read("proc/self/cgroup"), read("proc/self/mountinfo"));
    // A container's own limit is usually here, even if /proc says nothing.
    let mut folders = vec![root.join("sys/fs/cgroup"), root.join("sys/fs/cgroup/memory")];
    for mount in mounts.lines().filter_map(Mount::parse) {
        let top = root.join(mount.point.trim_start_matches('/'));
        if let Some(group) = mount.own_group(&groups) {
            folders.extend(group.ancestors().map(|ancestor| top.join(ancestor)));
        }
    }
    let names = ["memory.max", "memory.high", "memory.limit_in_bytes"];
    let files = folders.iter().flat_map(|folder| names.map(|name| folder.join(name)));
    // `max`, for no limit, is no number.
    files.filter_map(|file| read_to_string(file).ok()?.trim().parse().ok()).min()
}

/// A mounted hierarchy of control groups that can limit memory.
struct Mount {
    is_v2: bool,
    /// The group that appears at the mount point.
    group: String,
    point: String,
}

impl Mount {
    fn parse(line: &str) -> Option<Self> {
        let (place, kind) = line.split_once(" - ")?;
        let is_v2 = match kind.split(' ').collect::<Vec<_>>()[..] {
            ["cgroup2", ..] => true,
            ["cgroup", _, options, ..] if lists_memory(options) => false,
            _ => return None,
        };
        let mut paths = place.split(' ').skip(3).map(|path| {
            path.replace("\\040", " ").replace("\\011", "\t").replace("\\012", "\n").replace("\\134", "\\")
        });
        Some(Self { is_v2, group: paths.next()?, point: paths.next()? })
    }

    /// The process's group, relative to the mount point, if it can be seen from there.
    fn own_group<'a>(&self, groups: &'a str) -> Option<&'a Path> {
        let mut entries = groups.lines().filter_map(|line| line.split_once(':')?.1.split_once(':'));
        let (_, group) =
            entries.find(
                |(controllers, _)| {
                    if self.is_v2 { controllers.is_empty() } else { lists_memory(controllers) }
                },
            )?;
        let group = Path::new(group).strip_prefix(&self.group).ok()?;
        if group.components().any(|part| part == Component::ParentDir) { None } else { Some(group) }
    }
}

fn lists_memory(list: &str) -> bool {
    list.split(',').any(|item| item == "memory")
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

#[cfg(test)]
mod tests {
    use super::*;

    const V2: &str = "1 0 8:1 / / rw - ext4 /dev/sda rw\n2 1 0:2 / /cg rw shared:4 - cgroup2 cgroup2 rw\n";

    fn limit(groups: &str, mounts: &str, files: &[(&str, &str)]) -> Option<usize> {
        let root = tempfile::tempdir().unwrap();
        for (path, text) in
            [("proc/self/cgroup", groups), ("proc/self/mountinfo", mounts)].iter().chain(files)
        {
            let path = root.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        cgroup_limit(root.path())
    }

    #[test]
    fn the_least_limit_of_a_group_and_its_ancestors_counts() {
        for least in ["cg/memory.max", "cg/a/memory.high", "cg/a/b:c/memory.max"] {
            let files = [
                ("cg/a/memory.max", "900\n"),
                ("cg/a/b:c/memory.high", "max\n"),
                ("cg/a/sibling/memory.max", "1\n"),
                (least, "500\n"),
            ];
            assert_eq!(limit("0::/a/b:c\n", V2, &files), Some(500), "{least}");
        }
    }

    #[test]
    fn version_1_is_found_where_a_part_of_it_is_mounted() {
        let mounts = "2 1 0:2 /box /c\\040g rw - cgroup cgroup rw,blkio,memory\n3 1 0:3 / /cpu rw - cgroup cgroup rw,cpu\n";
        let files = [
            ("c g/a/b/memory.limit_in_bytes", "9223372036854771712\n"),
            ("c g/a/memory.limit_in_bytes", "700\n"),
            ("c g/other/memory.limit_in_bytes", "1\n"),
        ];
        assert_eq!(limit("3:cpu:/box/other\n2:blkio,memory:/box/a/b\n0::/\n", mounts, &files), Some(700));
    }

    #[test]
    fn what_cannot_be_seen_is_no_limit() {
        assert_eq!(limit("0::/../a\n", V2, &[("cg/memory.max", "1"), ("a/memory.max", "1")]), None);
        assert_eq!(limit("?", " - cgroup2\n - \n", &[]), None);
        assert_eq!(limit("", "", &[("sys/fs/cgroup/memory.max", "300\n")]), Some(300));
    }
}
