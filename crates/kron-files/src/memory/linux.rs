//! Free memory on Linux, from `/proc` and the control groups.
//!
//! `sysinfo` gives the use of a process's own group only, or else counts the page cache as used.

use std::path::Path;

use rlimit::Resource;

const KIB: u64 = 1024;

/// Where one version of control groups keeps its figures.
struct Hierarchy {
    /// As listed in `/proc/self/cgroup`.
    controller: &'static str,
    folder: &'static str,
    limit: &'static str,
    /// The lines of `memory.stat` that the kernel cannot give back, as it does the page cache.
    held: [&'static str; 2],
}

const HIERARCHIES: [Hierarchy; 2] = [
    Hierarchy { controller: "", folder: "", limit: "memory.max", held: ["anon", "shmem"] },
    Hierarchy {
        controller: "memory",
        folder: "memory",
        limit: "memory.limit_in_bytes",
        held: ["total_rss", "total_shmem"],
    },
];

pub(super) fn left_on_machine() -> Option<u64> {
    let physical = figure(&read("/proc/meminfo"), "MemAvailable:").map(|kib| kib * KIB);
    let groups = left_in_groups(Path::new("/sys/fs/cgroup"), &read("/proc/self/cgroup"));
    physical.into_iter().chain(groups).min()
}

/// What counts against the limit on the address space, or that on data.
pub(super) fn used_of(resource: Resource) -> u64 {
    let name = if resource == Resource::AS { "VmSize:" } else { "VmData:" };
    figure(&read("/proc/self/status"), name).unwrap_or(0) * KIB
}

/// The least room in any group around this process. A parent's use includes its other children.
fn left_in_groups(mount: &Path, memberships: &str) -> Option<u64> {
    let left_in_line = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let hierarchy =
            HIERARCHIES.iter().find(|it| controllers.split(',').any(|name| name == it.controller))?;
        let folders = Path::new(group).ancestors().map(|group| mount.join(hierarchy.folder).join(group));
        folders.filter_map(|folder| hierarchy.left_in(&folder)).min()
    };
    memberships.lines().filter_map(left_in_line).min()
}

impl Hierarchy {
    /// `None` if the group has no limit, or lies outside this container's view.
    fn left_in(&self, group: &Path) -> Option<u64> {
        let limit: u64 = read(group.join(self.limit)).trim().parse().ok()?;
        let statistics = read(group.join("memory.stat"));
        Some(limit.saturating_sub(self.held.iter().filter_map(|name| figure(&statistics, name)).sum()))
    }
}

fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(path).unwrap_or_default()
}

/// The number after `name`, on the line that begins with it.
fn figure(table: &str, name: &str) -> Option<u64> {
    let mut lines = table.lines().map(str::split_whitespace);
    lines.find_map(|mut words| if words.next()? == name { words.next()?.parse().ok() } else { None })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_a_parent_group_holds_counts_but_its_page_cache_does_not() {
        let mount = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("job/memory.max", "1000\n"),
            ("job/memory.stat", "anon 700\nanon_thp 5\nfile 200\nshmem 50\n"),
            ("job/step/memory.max", "800\n"),
            ("job/step/memory.stat", "anon 100\nfile 200\nshmem 0\n"),
            ("free/memory.max", "max\n"),
            ("memory/memory.limit_in_bytes", "900\n"),
            ("memory/memory.stat", "rss 1\ntotal_cache 500\ntotal_rss 300\n"),
        ] {
            let path = mount.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        let left = |memberships| left_in_groups(mount.path(), memberships);
        assert_eq!(left("0::/job/step\n"), Some(250));
        assert_eq!(left("0::/free\n"), None);
        assert_eq!(left("5:cpu:/job\n4:memory:/docker/seen/as/the/root\n0::/\n"), Some(600));
    }
}
