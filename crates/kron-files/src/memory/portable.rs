//! Free memory on systems other than Linux.

use sysinfo::{MemoryRefreshKind, System};

pub(super) fn left_on_machine() -> Option<u64> {
    let mut system = System::new().ok()?;
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    // Zero means that this platform does not tell.
    Some(system.available_memory()).filter(|&bytes| bytes > 0)
}

/// These systems do not tell, so a limit counts whole.
#[cfg(unix)]
pub(super) fn used_of(_: rlimit::Resource) -> u64 {
    0
}
