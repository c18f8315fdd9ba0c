//! Allocation that can fail.

use bytemuck::Zeroable;

/// A vector of zeros, or `None` if the memory is not to be had.
///
/// Pages are mapped when first written, so a part that is never used costs nothing.
pub fn zeroed<T: Zeroable>(len: usize) -> Option<Vec<T>> {
    let mut vector = bytemuck::allocation::try_zeroed_vec(len).ok()?;
    prefer_huge_pages(&mut vector);
    Some(vector)
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code, reason = "no safe wrapper takes a Vec; docs/performance.md has the measured gain")]
fn prefer_huge_pages<T>(vector: &mut [T]) {
    const HUGE_PAGE: usize = 2 << 20;
    let start = vector.as_mut_ptr().cast::<u8>();
    let skipped = start.addr().next_multiple_of(HUGE_PAGE) - start.addr();
    let len = size_of_val(vector).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if len > 0 {
        // SAFETY: the range lies inside `vector`, which is borrowed exclusively, and this advice
        // changes neither its contents nor its validity. If it is refused, the pages stay small.
        unsafe { libc::madvise(start.add(skipped).cast(), len, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn prefer_huge_pages<T>(_: &mut [T]) {}
