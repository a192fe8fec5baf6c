//! How much swap a container may use. The system reports the whole host's swap as free to it.

use std::path::Path;

/// The bytes of swap that this process's control group allows, or `None` if it sets no limit.
pub fn allowed_swap() -> Option<u64> {
    let groups = std::fs::read_to_string("/proc/self/cgroup").ok()?;
    allowed_under(Path::new("/sys/fs/cgroup"), &groups)
}

/// `groups` has a line `number:controllers:path` for each tree of groups that the process is in.
/// A limit may be set on its own group, or on any group above that.
fn allowed_under(root: &Path, groups: &str) -> Option<u64> {
    let number = |file: &Path| std::fs::read_to_string(file).ok()?.trim().parse::<u64>().ok();
    let in_tree = |line: &str| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        let limit_of = |group: &Path| match controllers {
            "" => number(&root.join(group).join("memory.swap.max")),
            // The first version of control groups limits memory and swap together.
            "memory" => {
                let limit = |file| number(&root.join("memory").join(group).join(file));
                limit("memory.memsw.limit_in_bytes")?.checked_sub(limit("memory.limit_in_bytes")?)
            }
            _ => None,
        };
        let is_set = |group: &&Path| {
            let limit = number(&root.join("memory").join(group).join("memory.limit_in_bytes"));
            controllers.is_empty() || limit.is_some_and(|limit| limit < 1 << 62)
        };
        Path::new(path.trim_start_matches('/'))
            .ancestors()
            .filter(is_set)
            .filter_map(limit_of)
            .min()
    };
    groups.lines().filter_map(in_tree).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_limit_of_a_group_and_its_parents_counts() {
        let root = tempfile::tempdir().unwrap();
        let files = [
            ("jobs/memory.swap.max", "0\n"),
            ("jobs/one/memory.swap.max", "max\n"),
            ("free/memory.swap.max", "max\n"),
            ("memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("memory/memory.memsw.limit_in_bytes", "9223372036854771712\n"),
            ("memory/box/memory.limit_in_bytes", "1000\n"),
            ("memory/box/memory.memsw.limit_in_bytes", "1500\n"),
        ];
        for (name, text) in files {
            std::fs::create_dir_all(root.path().join(name).parent().unwrap()).unwrap();
            std::fs::write(root.path().join(name), text).unwrap();
        }
        let groups = ["0::/jobs/one", "0::/free", "3:cpu:/\n4:memory:/box", "4:memory:/"];
        let allowed = groups.map(|groups| allowed_under(root.path(), groups));
        assert_eq!(allowed, [Some(0), None, Some(500), None]);
    }
}
