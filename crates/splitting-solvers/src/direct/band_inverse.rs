//! The diagonal of the inverse of a band, in w²n time (Takahashi, Fagan and Chen, 1973; Erisman and Tinney, 1975).
//!
//! With A = LDU, the inverse Z satisfies Z = D⁻¹L⁻¹ + (I − U)Z and Z = U⁻¹D⁻¹ + Z(I − L). From the last row upwards,
//! these give its entries within the band from one another.

use std::ops::Range;

use kron_ops::internal::allocate;
use kron_ops::{Op, Result, Scalar};

use super::band_lu::Reach;
use crate::scalar::reciprocal;

/// Elimination does not pivot, so it gives up if a step changes a diagonal entry by this many times its size.
/// For a definite matrix that ratio is at most 1.
const MAX_GROWTH: f64 = 100.0;

/// A square band with this many diagonals on each side, stored by rows.
struct Stored<T> {
    order: usize,
    reach: usize,
    values: Vec<T>,
}

/// `None` unless the operator is a narrow band that needs no pivoting.
pub(crate) fn diagonal_of_inverse<T: Scalar>(op: &Op<T>) -> Result<Option<Vec<T>>> {
    let Some(mut band) = Stored::of(op)? else { return Ok(None) };
    if !band.factorise() {
        return Ok(None);
    }
    band.invert();
    Ok(Some((0..band.order).map(|i| band.get(i, i)).collect()))
}

impl<T: Scalar> Stored<T> {
    fn of(op: &Op<T>) -> Result<Option<Self>> {
        let Ok(offsets) = op.diagonal_offsets() else { return Ok(None) };
        let widest = offsets.iter().map(|offset| offset.abs()).max().unwrap_or(0);
        if !Reach::of([-widest, widest]).is_narrow() {
            return Ok(None);
        }
        let (order, reach) = (op.rows(), widest.unsigned_abs());
        let mut band = Self { order, reach, values: allocate(order.saturating_mul(2 * reach + 1))? };
        for offset in offsets {
            let (row, col) = (offset.min(0).unsigned_abs(), offset.max(0).unsigned_abs());
            for (k, value) in op.diagonal_at(offset)?.into_iter().enumerate() {
                band.set(row + k, col + k, value);
            }
        }
        Ok(Some(band))
    }

    fn place(&self, i: usize, j: usize) -> usize {
        i * (2 * self.reach + 1) + self.reach + j - i
    }

    fn get(&self, i: usize, j: usize) -> T {
        self.values[self.place(i, j)]
    }

    fn set(&mut self, i: usize, j: usize, value: T) {
        let place = self.place(i, j);
        self.values[place] = value;
    }

    fn after(&self, i: usize) -> Range<usize> {
        i + 1..self.order.min(i + self.reach + 1)
    }

    /// Leaves L, D⁻¹ and U, and says whether that was stable.
    fn factorise(&mut self) -> bool {
        let sizes: Vec<f64> = (0..self.order).map(|i| self.get(i, i).modulus()).collect();
        for k in 0..self.order {
            let inverse = reciprocal(self.get(k, k));
            let is_small =
                |i: usize| (self.get(i, k) * inverse * self.get(k, i)).modulus() <= MAX_GROWTH * sizes[i];
            if !inverse.is_finite() || !self.after(k).all(is_small) {
                return false;
            }
            for i in self.after(k) {
                let multiplier = self.get(i, k) * inverse;
                self.set(i, k, multiplier);
                self.after(k).for_each(|j| self.set(i, j, self.get(i, j) - multiplier * self.get(k, j)));
            }
            self.after(k).for_each(|j| self.set(k, j, self.get(k, j) * inverse));
            self.set(k, k, inverse);
        }
        true
    }

    /// Replaces the factors by the band of Z.
    fn invert(&mut self) {
        let mut factors = Vec::new();
        for i in (0..self.order).rev() {
            factors.clear();
            factors.extend(self.after(i).map(|k| (k, self.get(k, i), self.get(i, k))));
            for j in self.after(i) {
                self.set(i, j, -factors.iter().map(|&(k, _, u)| u * self.get(k, j)).sum::<T>());
                self.set(j, i, -factors.iter().map(|&(k, l, _)| self.get(j, k) * l).sum::<T>());
            }
            self.set(i, i, self.get(i, i) - factors.iter().map(|&(k, _, u)| u * self.get(k, i)).sum::<T>());
        }
    }
}
