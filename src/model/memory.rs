//! Large allocations.

use super::{Error, Result};

/// A zeroed vector, or an error where the system has no room for it.
pub(crate) fn zeroed<T: bytemuck::Zeroable>(len: usize) -> Result<Vec<T>> {
    let mut vector = bytemuck::allocation::try_zeroed_vec(len).map_err(|()| {
        let megabytes = len.saturating_mul(size_of::<T>()) >> 20;
        Error::TooLarge(format!("there is not enough memory for {megabytes} MB of data"))
    })?;
    prefer_huge_pages(&mut vector);
    Ok(vector)
}

/// Without this, faulting in small pages takes two fifths of the time to read a large CSV file.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn prefer_huge_pages<T>(memory: &mut [T]) {
    const HUGE_PAGE: usize = 2 << 20;
    let start = memory.as_mut_ptr().cast::<u8>();
    let skipped = start.addr().next_multiple_of(HUGE_PAGE) - start.addr();
    let len = size_of_val(memory).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if len >= 2 * HUGE_PAGE {
        // SAFETY: the range lies inside `memory`, which is borrowed exclusively. This advice changes
        // neither its contents nor its protection, and if it fails nothing has happened.
        unsafe { libc::madvise(start.wrapping_add(skipped).cast(), len, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn prefer_huge_pages<T>(_: &mut [T]) {}
