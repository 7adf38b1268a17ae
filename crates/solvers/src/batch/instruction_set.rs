//! The choice, at run time, of the vector instructions that the kernels use.

use std::sync::OnceLock;

use fearless_simd::{Level, Simd};

use crate::dispatch;

/// A set of vector instructions that this processor is known to have.
///
/// Sets agree to rounding, not to the bit, since only some fuse a multiplication with an addition.
#[derive(Clone, Copy, Debug)]
pub struct InstructionSet {
    name: &'static str,
    pub(super) level: Level,
}

impl InstructionSet {
    /// The widest set available, or the available one that the environment variable
    /// `THETAGRID_SIMD` names.
    pub fn detect() -> Self {
        static CHOSEN: OnceLock<InstructionSet> = OnceLock::new();
        *CHOSEN.get_or_init(|| {
            let available = Self::available();
            let wanted = std::env::var("THETAGRID_SIMD").unwrap_or_default();
            *available.iter().find(|set| set.name == wanted).unwrap_or(&available[0])
        })
    }

    /// Every set that this processor has, the widest first. The last is `portable`, which any
    /// processor of the target architecture has.
    pub fn available() -> Vec<Self> {
        let best = Level::new();
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        let wide = [
            ("avx512", best.as_avx512().map(Simd::level)),
            ("avx2", best.as_avx2().map(Simd::level)),
        ];
        #[cfg(target_arch = "aarch64")]
        let wide = [("neon", best.as_neon().map(Simd::level))];
        #[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
        let wide = [("native", Some(best))];
        let sets = wide.into_iter().chain([("portable", Some(Level::baseline()))]);
        sets.filter_map(|(name, level)| Some(Self { name, level: level? })).collect()
    }

    /// `avx512`, `avx2`, `neon` or `portable`.
    pub fn name(self) -> &'static str {
        self.name
    }

    /// For the pricer's own kernels: no part of the stable interface.
    #[doc(hidden)]
    pub fn level(self) -> Level {
        self.level
    }

    /// Runs `work` compiled for this set. Only code that is inlined into `work` benefits, so mark
    /// the closure, and what it calls, `#[inline(always)]`.
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        dispatch!(self.level, _ => work())
    }
}

impl Default for InstructionSet {
    fn default() -> Self {
        Self::detect()
    }
}
