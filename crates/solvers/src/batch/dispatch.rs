//! Compiling a kernel once for each [instruction set](super::InstructionSet).
//!
//! `fearless_simd`'s own macro also makes a copy for SSE4.2, which is never chosen here, and each
//! copy of a kernel takes seconds to compile.

/// Evaluates `$work` with `$simd` as the token of a `Level`, or of the `portable` one alone.
///
/// For the pricer's own kernels: no part of the stable interface.
#[doc(hidden)]
#[macro_export]
#[cfg(target_arch = "x86_64")]
macro_rules! dispatch {
    (portable, $simd:pat => $work:expr) => {{
        let sse2 = fearless_simd::Level::baseline().as_sse2().expect("x86-64 includes SSE2");
        $crate::dispatch!(@with sse2, $simd => $work)
    }};
    (@with $token:ident, $simd:pat => $work:expr) => {{
        let $simd = $token;
        fearless_simd::Simd::vectorize($token, #[inline(always)] || {
            // An aligned local aligns the frame, and with it the registers that spill there. Otherwise
            // a kernel is a fifth slower under some callers than under others.
            let aligned = std::mem::MaybeUninit::<$crate::batch::Lanes>::uninit();
            std::hint::black_box(&aligned);
            $work
        })
    }};
    ($level:expr, $simd:pat => $work:expr) => {{
        let level: fearless_simd::Level = $level;
        match (level.as_avx512(), level.as_avx2()) {
            (Some(avx512), _) => $crate::dispatch!(@with avx512, $simd => $work),
            (_, Some(avx2)) => $crate::dispatch!(@with avx2, $simd => $work),
            _ => $crate::dispatch!(portable, $simd => $work),
        }
    }};
}

#[doc(hidden)]
#[macro_export]
#[cfg(not(target_arch = "x86_64"))]
macro_rules! dispatch {
    (portable, $simd:pat => $work:expr) => {
        fearless_simd::dispatch!(fearless_simd::Level::baseline(), $simd => $work)
    };
    ($level:expr, $simd:pat => $work:expr) => {
        fearless_simd::dispatch!($level, $simd => $work)
    };
}
