//! The equations of one mode.
//!
//! With aᵢ = αᵢ + Σⱼ νᵢⱼσⱼ², a mode's equations aᵢuᵢ + gᵢσᵢp = fᵢ and Σᵢ dᵢσᵢuᵢ − cp = h give
//!
//! ```text
//! p = (Σᵢ dᵢσᵢfᵢ/aᵢ − h) / (Σᵢ dᵢgᵢσᵢ²/aᵢ + c),    uᵢ = (fᵢ − gᵢσᵢp)/aᵢ.
//! ```

use std::ops::{Add, Mul, Sub};

use kron_ops::Complex64;

use super::modes::TileValues;

/// α, ν, g, d and c, for `D` velocities.
pub(super) struct Coefficients<N, const D: usize> {
    pub(super) shift: [N; D],
    pub(super) viscosities: [[N; D]; D],
    pub(super) g: [N; D],
    pub(super) d: [N; D],
    pub(super) c: N,
}

impl<N: Number, const D: usize> Coefficients<N, D> {
    #[inline(always)]
    pub(super) fn mode(&self, sigma: [f64; D], f: [N; D], h: N) -> Mode<N, D> {
        let mut mode = Mode { a: self.shift, g: self.g, d: self.d, c: self.c, f, h };
        for i in 0..D {
            for (&viscosity, sigma) in self.viscosities[i].iter().zip(&sigma) {
                mode.a[i] = mode.a[i] + viscosity * (sigma * sigma);
            }
            (mode.g[i], mode.d[i]) = (self.g[i] * sigma[i], self.d[i] * sigma[i]);
        }
        mode
    }
}

/// The equations of one mode, with σ taken into g and d.
pub(super) struct Mode<N, const D: usize> {
    a: [N; D],
    pub(super) g: [N; D],
    d: [N; D],
    c: N,
    pub(super) f: [N; D],
    h: N,
}

impl<N: Number, const D: usize> Mode<N, D> {
    /// The pressure, and each 1/aᵢ.
    #[inline(always)]
    pub(super) fn pressure(&self) -> (N, [N; D]) {
        let (mut over_a, mut divergence, mut schur) = (self.a, N::ZERO - self.h, self.c);
        for (i, over_a) in over_a.iter_mut().enumerate() {
            *over_a = self.a[i].reciprocal();
            divergence = divergence + self.d[i] * *over_a * self.f[i];
            schur = schur + self.d[i] * *over_a * self.g[i];
        }
        (divergence * schur.reciprocal(), over_a)
    }

    #[inline(always)]
    pub(super) fn isotropic_pressure(&self) -> (N, [N; D]) {
        let a = self.a[0];
        let (mut divergence, mut schur) = (self.d[0] * self.f[0], self.d[0] * self.g[0]);
        for i in 1..D {
            divergence = divergence + self.d[i] * self.f[i];
            schur = schur + self.d[i] * self.g[i];
        }
        schur = schur + self.c * a;
        let over_both = (a * schur).reciprocal();
        ((divergence - self.h * a) * (over_both * a), [over_both * schur; D])
    }
}

/// A real number in one real field, or a complex one in two.
pub(super) trait Number:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Mul<f64, Output = Self>
{
    const ZERO: Self;
    const PARTS: usize;
    fn new(value: Complex64) -> Self;
    /// Zero for zero, which leaves a singular mode out of the solution.
    fn reciprocal(self) -> Self;
    fn load(fields: &[TileValues], field: usize, row: usize, lane: usize) -> Self;
    fn store(self, fields: &mut [TileValues], field: usize, row: usize, lane: usize);
}

impl Number for f64 {
    const ZERO: Self = 0.0;
    const PARTS: usize = 1;

    fn new(value: Complex64) -> Self {
        value.re
    }
    #[inline(always)]
    fn reciprocal(self) -> Self {
        if self == 0.0 { 0.0 } else { 1.0 / self }
    }
    #[inline(always)]
    fn load(fields: &[TileValues], field: usize, row: usize, lane: usize) -> Self {
        fields[field][row][lane]
    }
    #[inline(always)]
    fn store(self, fields: &mut [TileValues], field: usize, row: usize, lane: usize) {
        fields[field][row][lane] = self;
    }
}

impl Number for Complex64 {
    const ZERO: Self = Self::ZERO;
    const PARTS: usize = 2;

    fn new(value: Complex64) -> Self {
        value
    }
    #[inline(always)]
    fn reciprocal(self) -> Self {
        self.conj() * self.norm_sqr().reciprocal()
    }
    #[inline(always)]
    fn load(fields: &[TileValues], field: usize, row: usize, lane: usize) -> Self {
        Self::new(fields[2 * field][row][lane], fields[2 * field + 1][row][lane])
    }
    #[inline(always)]
    fn store(self, fields: &mut [TileValues], field: usize, row: usize, lane: usize) {
        (fields[2 * field][row][lane], fields[2 * field + 1][row][lane]) = (self.re, self.im);
    }
}
