//! Compiles this crate once for `f64`, as the module of this name in `kron-ops` explains.

use crate::diagonalisation::Diagonalisation;
use crate::matrix::Circulant;
use crate::mode::mode_circulant;
use crate::preconditioners::t_chan;

/// The entry points for `f64`. Naming them makes this crate compile them and all that they call.
#[inline(never)]
pub fn precompiled() -> Vec<*const ()> {
    vec![
        Diagonalisation::<f64>::new as _,
        Diagonalisation::<f64>::eigenvalues as _,
        Diagonalisation::<f64>::inverse as _,
        Diagonalisation::<f64>::pseudo_inverse as _,
        Circulant::<f64>::of as _,
        mode_circulant::<f64> as _,
        t_chan::<f64> as _,
    ]
}
