//! Compiles the generic machinery once for `f64`, so that a user's program need not at each rebuild.
//!
//! A generic function is compiled anew in each crate that calls it, with all that it calls. But if it is marked
//! `#[inline(never)]`, and a dependency holds an instance for the same types, rustc links to that one.
//! So an entry point gets that attribute, and a line here. `benchmarks/compile-time` shows the effect.

use crate::Op;

/// The entry points for `f64`. Naming them makes this crate compile them and all that they call.
#[inline(never)]
pub fn precompiled() -> Vec<*const ()> {
    vec![Op::<f64>::apply_batch as _, Op::<f64>::normal_form as _, Op::<f64>::symmetry as _]
}
