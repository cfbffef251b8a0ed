//! The choice of vector instructions, made once at run time.

use pulp::Arch;
use std::sync::OnceLock;

/// The widest instruction set of this processor, or none when `REMLIFE_SIMD` is `off`.
pub fn arch() -> Arch {
    static ARCH: OnceLock<Arch> = OnceLock::new();
    *ARCH.get_or_init(|| match std::env::var("REMLIFE_SIMD") {
        Ok(setting) if setting.eq_ignore_ascii_case("off") => Arch::Scalar,
        _ => Arch::new(),
    })
}

/// Evaluates an expression compiled for the chosen instruction set. What it calls must be
/// `#[inline(always)]` to share in that.
macro_rules! vectorised {
    ($work:expr) => {
        $crate::simd::arch().dispatch(
            #[inline(always)]
            || $work,
        )
    };
}
pub(crate) use vectorised;
