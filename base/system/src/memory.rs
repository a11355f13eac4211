//! How much more memory this process can count on. A system that overcommits grants any request and
//! kills the process later, so a program that wants to fail cleanly must keep its own account.

/// The least of what the machine, the process's control group and its `ulimit` allow, less a margin for
/// what the caller does not count. `usize::MAX` where the system does not say.
pub fn available() -> usize {
    let read = |path: &str| std::fs::read_to_string(path).unwrap_or_default();
    let (status, limits, machine) =
        (read("/proc/self/status"), read("/proc/self/limits"), read("/proc/meminfo"));
    let kilobytes = |text: &str, label| number_after(text, label).map(|count| count.saturating_mul(1024));
    let left = |limit: Option<usize>, used| Some(limit?.saturating_sub(kilobytes(&status, used)?));

    let groups = read("/proc/self/cgroup");
    let own_group = groups.lines().find_map(|line| line.strip_prefix("0::")).unwrap_or("/");
    let group_limits = std::path::Path::new(own_group)
        .ancestors()
        .map(|group| format!("/sys/fs/cgroup{}/memory.max", group.display()))
        .chain(["/sys/fs/cgroup/memory/memory.limit_in_bytes".to_owned()])
        .map(|file| number_after(&read(&file), ""));
    let swap = kilobytes(&machine, "SwapTotal:").unwrap_or(0);
    let memory = group_limits.chain([kilobytes(&machine, "MemTotal:").map(|total| total + swap)]);
    let addresses = [
        left(number_after(&limits, "Max address space"), "VmSize:"),
        left(number_after(&limits, "Max data size"), "VmData:"),
    ];
    let least = memory.map(|limit| left(limit, "VmRSS:")).chain(addresses).flatten().min();
    least.map_or(usize::MAX, |bytes| bytes - bytes / 8)
}

/// The number that follows `label` at the start of a line. `None` for a word such as `unlimited`.
fn number_after(text: &str, label: &str) -> Option<usize> {
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}
