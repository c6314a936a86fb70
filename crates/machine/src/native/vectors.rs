//! Vector instructions that are chosen at run time.
//!
//! Rust neither fuses nor reorders floating-point operations, so every level gives the same bytes.

/// Runs `work` with the widest vectors that this processor has. Only code that is inlined into `work` gets them.
#[inline(always)]
pub fn with_widest<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    return x86::with_widest(work);
    #[cfg(not(target_arch = "x86_64"))]
    work()
}

/// As in `shaders/core/proximity/lanes.wgsl`. A lane's word is all ones or all zeros, as a vector comparison leaves it.
#[inline(always)]
pub fn note_lane(tests: &mut [u32; 16], lane: u32, is_true: bool) {
    tests[lane as usize] = u32::from(is_true).wrapping_neg();
}

#[inline(always)]
pub fn lane_bits(tests: [u32; 16]) -> u32 {
    #[cfg(target_arch = "x86_64")]
    return x86::lane_bits(tests);
    #[cfg(not(target_arch = "x86_64"))]
    (0..16).fold(0, |bits, lane| bits | tests[lane] & (1 << lane))
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::{
        arch::x86_64::{_mm_movemask_epi8, _mm_packs_epi16, _mm_packs_epi32},
        env,
        sync::LazyLock,
    };

    enum Level {
        Baseline,
        Avx2,
        Avx512,
    }

    macro_rules! has {
        ($($feature:tt),*) => { $(is_x86_feature_detected!($feature))&&* };
    }

    /// The highest that the processor has and `DEDGE_VECTORS` allows.
    static LEVEL: LazyLock<Level> = LazyLock::new(|| {
        let cap = env::var("DEDGE_VECTORS").unwrap_or_default();
        if cap == "baseline" || !has!("avx2", "bmi1", "bmi2", "lzcnt") {
            Level::Baseline
        } else if cap == "avx2" || !has!("avx512f", "avx512bw", "avx512dq", "avx512vl") {
            Level::Avx2
        } else {
            Level::Avx512
        }
    });

    #[allow(unsafe_code)]
    #[inline(always)]
    pub fn with_widest<T>(work: impl FnOnce() -> T) -> T {
        match *LEVEL {
            Level::Baseline => work(),
            // SAFETY: `LEVEL` has found every feature that the function enables.
            Level::Avx2 => unsafe { with_avx2(work) },
            // SAFETY: likewise.
            Level::Avx512 => unsafe { with_avx512(work) },
        }
    }

    #[allow(unsafe_code)]
    #[inline(always)]
    pub fn lane_bits(tests: [u32; 16]) -> u32 {
        let [a, b, c, d] = bytemuck::cast(tests);
        // SAFETY: these are SSE2, which every x86-64 processor has.
        unsafe { _mm_movemask_epi8(_mm_packs_epi16(_mm_packs_epi32(a, b), _mm_packs_epi32(c, d))) as u32 }
    }

    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt")]
    fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
        work()
    }

    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,avx512f,avx512bw,avx512dq,avx512vl")]
    fn with_avx512<T>(work: impl FnOnce() -> T) -> T {
        work()
    }
}
