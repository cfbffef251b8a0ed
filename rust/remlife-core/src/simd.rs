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

/// The `FnOnce` bound matters: any other kind of closure is called through a shim that is not
/// inlined, and so is compiled without the vector instructions.
#[inline(always)]
pub fn dispatch<R>(work: impl FnOnce() -> R) -> R {
    arch().dispatch(work)
}

/// Evaluates an expression compiled for the chosen instruction set. What it calls must be
/// `#[inline(always)]` to share in that.
macro_rules! vectorised {
    ($work:expr) => {
        $crate::simd::dispatch(
            #[inline(always)]
            || $work,
        )
    };
}
pub(crate) use vectorised;
