//! How much memory this process may still take, so that hopeless sizes are refused before allocating.

use std::fmt;

use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

/// Asking the operating system costs more than a request below this size does.
const NEGLIGIBLE_BYTES: f64 = 1024.0 * 1024.0;
const ADDRESSABLE_BYTES: u64 = isize::MAX as u64;

/// A request that does not fit. Sizes are floats so that no product of claimed dimensions overflows.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shortage {
    pub(crate) needed: f64,
    pub(crate) available: f64,
}

impl fmt::Display for Shortage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (needed, available) = (in_units(self.needed), in_units(self.available));
        write!(f, "needs about {needed} of memory, but only {available} is available")
    }
}

/// Checks that `needed` more bytes fit.
pub(crate) fn require(needed: f64) -> Result<(), Shortage> {
    if needed < NEGLIGIBLE_BYTES {
        return Ok(());
    }
    let available = available() as f64;
    if needed <= available { Ok(()) } else { Err(Shortage { needed, available }) }
}

/// The bytes left under the tightest of physical memory, the control group and the resource limits.
pub(crate) fn available() -> usize {
    let Ok(mut system) = System::new() else { return ADDRESSABLE_BYTES as usize };
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let pid = sysinfo::get_current_pid().ok();
    let what = ProcessRefreshKind::nothing().without_tasks().with_memory();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(pid.as_slice()), false, what);
    let process = pid.and_then(|pid| system.process(pid));

    // Zero means that this platform does not tell.
    let physical = Some(system.available_memory()).filter(|&bytes| bytes > 0);
    // A group's `free_memory` counts its page cache as used, though the kernel gives that back.
    let group = process.and_then(|process| process.cgroup_limits());
    let group = group.map(|limits| limits.total_memory.saturating_sub(limits.rss));
    let mapped = process.map_or(0, |process| process.virtual_memory());
    let address_space = address_space_limit().map(|limit| limit.saturating_sub(mapped));

    [physical, group, address_space].into_iter().flatten().fold(ADDRESSABLE_BYTES, u64::min) as usize
}

#[cfg(unix)]
fn address_space_limit() -> Option<u64> {
    let limits = [rlimit::Resource::AS, rlimit::Resource::DATA];
    limits.into_iter().filter_map(|resource| resource.get_soft().ok()).min()
}

#[cfg(not(unix))]
fn address_space_limit() -> Option<u64> {
    None
}

fn in_units(bytes: f64) -> String {
    let scaled = ["KiB", "MiB", "GiB", "TiB", "PiB", "EiB"].into_iter().scan(bytes, |amount, unit| {
        *amount /= 1024.0;
        Some((*amount, unit))
    });
    match scaled.into_iter().find(|&(amount, _)| amount < 1024.0) {
        Some((amount, unit)) => format!("{amount:.1} {unit}"),
        None => format!("{bytes:.1e} bytes"),
    }
}
