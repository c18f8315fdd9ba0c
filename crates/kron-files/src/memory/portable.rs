//! Free memory on systems other than Linux.

use sysinfo::{MemoryRefreshKind, System};

pub(super) fn left_on_machine() -> Option<u64> {
    let mut system = System::new().ok()?;
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    // Zero means that this platform does not tell.
    Some(system.available_memory()).filter(|&bytes| bytes > 0)
}

/// The limits whole, since what has been used of them is not known.
#[cfg(unix)]
pub(super) fn left_to_process() -> Option<u64> {
    let limits = [rlimit::Resource::AS, rlimit::Resource::DATA];
    limits.into_iter().filter_map(|resource| resource.get_soft().ok()).min()
}

#[cfg(not(unix))]
pub(super) fn left_to_process() -> Option<u64> {
    None
}
