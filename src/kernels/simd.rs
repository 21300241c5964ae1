//! Vector instructions, chosen at run time.

use fearless_simd::Level;
use std::sync::OnceLock;

/// The widest instruction set of this CPU. `EVENHAND_SIMD` set to `baseline` or `avx2` narrows it,
/// so that one machine can test and measure the paths that others take.
pub(crate) fn level() -> Level {
    static LEVEL: OnceLock<Level> = OnceLock::new();
    *LEVEL.get_or_init(|| match std::env::var("EVENHAND_SIMD").as_deref() {
        Ok("baseline") => Level::baseline(),
        #[cfg(target_arch = "x86_64")]
        Ok("avx2") => Level::new().as_avx2().map_or_else(Level::new, Level::Avx2),
        _ => Level::new(),
    })
}

/// Compiles an expression once for each instruction set, and runs the widest. Only code that is
/// inlined into it gains, so the functions that it calls are `#[inline(always)]`.
macro_rules! vectorized {
    ($simd:ident => $body:expr) => {
        fearless_simd::dispatch!($crate::kernels::simd::level(), $simd => $body)
    };
    ($body:expr) => {
        fearless_simd::dispatch!($crate::kernels::simd::level(), _ => $body)
    };
}
pub(crate) use vectorized;

/// Asks for the memory 4 kB past `values`, for a loop that reads on in bursts. The processor does not
/// look that far ahead by itself, and the auction takes a third longer without this.
#[inline(always)]
pub(crate) fn prefetch_beyond<const LEN: usize>(values: &[u32; LEN]) {
    (0..LEN).step_by(16).for_each(|line| prefetch(values, 1024 + line));
}

/// Asks for the cache line `ahead` words past the start of `values`, which may be past their end.
#[inline(always)]
pub(crate) fn prefetch(values: &[u32], ahead: usize) {
    // SAFETY: every x86-64 processor has this instruction. It is a hint, which reads nothing and
    // cannot fault, whatever the address.
    #[cfg(target_arch = "x86_64")]
    #[allow(unsafe_code, unused_unsafe)]
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(values.as_ptr().wrapping_add(ahead).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (values, ahead);
}

/// How many items of `weight` elements each make a task that is worth sending to another thread.
pub(crate) fn grain(weight: usize) -> usize {
    (1usize << 16).div_ceil(weight.max(1))
}
