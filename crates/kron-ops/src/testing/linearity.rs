//! Linearity, tried where shortcuts break it: at zeros, and at very small and very large values.

use ndarray::Array1;

use super::Property;
use super::probe::{Probe, Verdict, length, unit_vector};
use crate::{Complex64, Scalar};

pub(super) type Product<'a, T> = &'a dyn Fn(&Array1<T>) -> Verdict<Array1<T>>;

impl<T: Scalar> Probe<'_, T> {
    pub(super) fn linearity(&self, product: Product<T>, len: usize) -> Verdict {
        let (a, b) = (T::from_c64(Complex64::new(-0.7, 0.4)), T::from_c64(Complex64::new(1.3, -0.6)));
        let (x, z) = (unit_vector(len, 1), unit_vector(len, 2));
        let y = product(&x)?;
        let (together, apart) = (product(&(&x * a + &z * b))?, &y * a + product(&z)? * b);
        self.expect_close(Property::Linearity, "A(ax + bz) and aAx + bAz", &together, &apart)?;

        // Vectors of ones keep their signs, which a clamp or a mask on random data might not notice.
        let ones = Array1::from_elem(len, T::from_f64((len as f64).sqrt().recip()));
        let (plus, minus) = (product(&ones)?, product(&-ones)?);
        self.expect_close(Property::Linearity, "A(−x) and −Ax", &minus, &-plus)?;

        for z in sparse_vectors(len) {
            let what = "for a z with zeros, A(x + z) and Ax + Az";
            self.expect_close(Property::Linearity, what, &product(&(&x + &z))?, &(product(&z)? + &y))?;
        }
        self.at_every_scale(Property::Linearity, product, &x, &y)
    }

    /// Whether A(sx)/s = y for powers of two s, which round nothing, as far as the type has room for them.
    pub(super) fn at_every_scale(
        &self,
        property: Property,
        product: Product<T>,
        x: &Array1<T>,
        y: &Array1<T>,
    ) -> Verdict {
        let (exponents, room): (&[i32], _) =
            if T::EPSILON > f64::EPSILON { (&[20, 42], 56.0) } else { (&[20, 60, 200], 480.0) };
        let fits = |exponent: &&i32| self.gain.log2().abs() + f64::from(**exponent) <= room;
        for scale in exponents.iter().filter(fits).flat_map(|&e| [2_f64.powi(-e), 2_f64.powi(e)]) {
            let image = product(&(x * T::from_f64(scale)))? * T::from_f64(scale.recip());
            self.expect_close(property, &format!("for s = {scale:.0e}, A(sx)/s and Ax"), &image, y)?;
        }
        Ok(())
    }
}

/// Zero, and vectors of length 1 that are zero but for the first entry, the last, or every third.
pub(super) fn sparse_vectors<T: Scalar>(len: usize) -> impl Iterator<Item = Array1<T>> {
    let patterns: [fn(usize, usize) -> bool; 4] =
        [|_, _| false, |i, _| i == 0, |i, len| i + 1 == len, |i, _| i % 3 == 1];
    patterns.into_iter().map(move |is_kept| {
        let mut x = unit_vector::<T>(len, 5);
        (0..len).filter(|&i| !is_kept(i, len)).for_each(|i| x[i] = T::zero());
        let size = length(&x);
        if size > 0.0 { x.mapv(|value| T::from_c64(value.to_c64() / size)) } else { x }
    })
}
