//! Choosing vector instructions and a thread count at run time.

use multiversion::multiversion;

/// Below this many elements a thread, waking it costs more than it saves.
const ELEMENTS_PER_THREAD: usize = 1 << 16;

/// How many threads a pass over `elements` values should use.
///
/// Small work gets 1 without rayon being asked, so small problems never start its pool.
pub fn threads_for(elements: usize) -> usize {
    match elements / ELEMENTS_PER_THREAD {
        0 | 1 => 1,
        useful => useful.min(rayon::current_num_threads()),
    }
}

/// Runs `body`, compiled for the widest vector instructions that this CPU has.
///
/// Only inlined code is affected: mark the closure and what it calls `#[inline(always)]`.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx2+fma", "x86_64+avx2+fma"))]
pub fn vectorised<R, F: FnOnce() -> R>(body: F) -> R {
    body()
}
