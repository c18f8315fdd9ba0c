//! The size of the thread pool.

use std::num::NonZero;

use super::failure::Failure;

/// Work on less memory than this is over before a second thread could help.
const SMALL_BYTES: f64 = 256.0 * 1024.0;

/// Keeps small work on this thread, and else applies `--threads`. Without that flag, rayon
/// starts its pool when a kernel first asks for it, if ever.
pub(super) fn limit(requested: Option<u16>, working_bytes: f64) -> Result<(), Failure> {
    let pool = rayon::ThreadPoolBuilder::new();
    let pool = match requested {
        None if working_bytes >= SMALL_BYTES => return Ok(()),
        Some(threads @ 2..) if working_bytes >= SMALL_BYTES => pool.num_threads(threads.into()),
        _ => pool.num_threads(1).use_current_thread(),
    };
    pool.build_global().map_err(|error| Failure::other(format!("cannot start the threads: {error}")))
}

/// `--threads`, or else a rank's share of the cores, as far as it is allowed to run on them.
pub(super) fn for_each_rank(requested: Option<u16>, share: Option<usize>) -> Option<u16> {
    requested.or_else(|| u16::try_from(share?.clamp(1, allowed(None))).ok())
}

/// The threads that the run was allowed. Asking rayon would start them.
pub(super) fn allowed(requested: Option<u16>) -> usize {
    let from_environment = || std::env::var("RAYON_NUM_THREADS").ok()?.parse::<NonZero<usize>>().ok();
    let default = || from_environment().or_else(|| std::thread::available_parallelism().ok());
    requested.map_or_else(|| default().map_or(1, NonZero::get), usize::from)
}
