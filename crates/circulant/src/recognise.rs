//! Seeing that a composition is circulant.

use kron_ops::internal::allocate;
use kron_ops::{Op, Scalar, Structure, Toeplitz};

use crate::Circulant;
use crate::matrix::wrapped;

impl<T: Scalar> Circulant<T> {
    /// `op` as a circulant, if it is one, or is Toeplitz and wraps round with ω = ±1 at each level.
    ///
    /// That covers periodic bands, and multiples, shifts, sums and Kronecker products of circulants.
    ///
    /// ```
    /// use circulant::Circulant;
    /// use kron_ops::{banded, ndarray::array};
    ///
    /// let periodic = banded((4, 4), [(-1, -1.0), (0, 1.0), (3, -1.0)])?;
    /// let c = Circulant::of(&periodic).expect("it wraps round");
    /// assert_eq!(c.column(), array![1.0, -1.0, 0.0, 0.0]);
    /// # Ok::<(), kron_ops::Error>(())
    /// ```
    #[inline(never)]
    pub fn of(op: &Op<T>) -> Option<Self> {
        if let Some(circulant) = op.downcast::<Self>() {
            return Some(circulant.clone());
        }
        if let Structure::SameAs(op) = op.structure() {
            return Self::of(op);
        }
        let entries = Toeplitz::of(op)?;
        let level = |(axis, &(rows, cols)): (usize, &(usize, usize))| {
            let fits = |&omega: &T| rows == cols && wraps_round(&entries, axis, omega);
            Some((rows, [T::one(), -T::one()].into_iter().find(fits)?))
        };
        let levels = entries.levels().iter().enumerate().map(level).collect::<Option<Vec<_>>>()?;
        let mut column = allocate(op.rows()).ok()?;
        entries.for_each(|offsets, value| {
            if offsets.iter().all(|&offset| offset <= 0) {
                column[wrapped(&levels, offsets).0] = value;
            }
        });
        Self::from_levels(levels, column).ok()
    }
}

/// Whether each diagonal at this level is `omega`, which is ±1, times the one a period away.
fn wraps_round<T: Scalar>(entries: &Toeplitz<T>, axis: usize, omega: T) -> bool {
    let period = entries.levels()[axis].0 as isize;
    let mut partner = vec![0; entries.levels().len()];
    let [above, corner] = [1, 1 - period].map(|offset| {
        partner[axis] = offset;
        entries.get(&partner)
    });
    // One pair is enough to turn most Toeplitz matrices away.
    if period > 1 && above != omega * corner {
        return false;
    }
    let mut agree = true;
    entries.for_each(|offsets, value| {
        if agree && offsets[axis] != 0 {
            partner.copy_from_slice(offsets);
            partner[axis] -= offsets[axis].signum() * period;
            agree = entries.get(&partner) == omega * value;
        }
    });
    agree
}
