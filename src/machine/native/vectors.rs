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

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::{env, sync::LazyLock};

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

    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt")]
    fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
        work()
    }

    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,avx512f,avx512bw,avx512dq,avx512vl")]
    fn with_avx512<T>(work: impl FnOnce() -> T) -> T {
        work()
    }
}
