//! The inverse of the system without its wall rows, which acts on each mode by itself.
//!
//! A grad div term only changes what the pressure stands for: p + γq obeys the equations without it, with βc and
//! βh for c and h, where β = 1/(1 + γc).

use std::array::from_fn;

use kron_kernels::vectorised;
use kron_ops::Complex64;

use ndarray::Array2;

use super::equations::{Coefficients, Number};
use super::model::{Model, Velocity};
use super::modes::{Modes, Tile, TileValues};
use super::runs::LANES;

pub(super) struct Symbol {
    /// For each axis. The fast one's are padded to whole runs.
    singular_values: Vec<Vec<f64>>,
    velocities: Vec<Velocity>,
    /// β, βc and γ.
    beta: Complex64,
    compressibility: Complex64,
    grad_div: Complex64,
    is_complex: bool,
    /// Whether all aᵢ are the same, so that one division serves a mode.
    is_isotropic: bool,
    has_mean: bool,
}

impl Symbol {
    pub(super) fn new(model: &Model, modes: &Modes) -> Self {
        let mut singular_values: Vec<_> =
            modes.bases.iter().map(|basis| basis.singular_values.clone()).collect();
        singular_values[model.axes() - 1].resize(modes.runs * LANES, 1.0);
        let first = &model.velocities[0];
        let is_near =
            |(a, b): (&Complex64, &Complex64)| (a - b).norm() <= model.precision.rounding() * b.norm();
        let is_like_first = |velocity: &Velocity| {
            velocity
                .viscosities
                .iter()
                .zip(&first.viscosities)
                .chain([(&velocity.shift, &first.shift)])
                .all(is_near)
        };
        let beta = (1.0 + model.grad_div * model.compressibility).inv();
        Self {
            singular_values,
            velocities: model.velocities.clone(),
            beta,
            compressibility: beta * model.compressibility,
            grad_div: model.grad_div,
            is_complex: model.is_complex,
            is_isotropic: model.velocities.iter().all(is_like_first),
            has_mean: modes.has_mean(),
        }
    }

    /// Replaces right-hand sides by solutions, but for the means, which are set to zero.
    ///
    /// `fields` has the real fields of the velocities, and those of the pressure unless h = 0 and p is not wanted.
    pub(super) fn solve(&self, tile: &Tile, fields: &mut [TileValues]) {
        match (self.velocities.len(), self.is_complex, self.is_isotropic) {
            (2, false, true) => self.solve_as::<f64, 2, true>(tile, fields),
            (2, false, false) => self.solve_as::<f64, 2, false>(tile, fields),
            (2, true, _) => self.solve_as::<Complex64, 2, false>(tile, fields),
            (_, false, true) => self.solve_as::<f64, 3, true>(tile, fields),
            (_, false, false) => self.solve_as::<f64, 3, false>(tile, fields),
            (_, true, _) => self.solve_as::<Complex64, 3, false>(tile, fields),
        }
        if self.has_mean && tile.is_first() {
            fields.iter_mut().for_each(|field| field[0][0] = 0.0);
        }
    }

    /// For real coefficients, the first velocity that a unit force on the second causes: for each pair of
    /// `values` of σ on two `axes`, where a third axis has the σ `along`.
    pub(super) fn responses(
        &self,
        fields: [usize; 2],
        axes: [usize; 2],
        values: [&[f64]; 2],
        along: f64,
    ) -> Array2<f64> {
        match self.velocities.len() {
            2 => self.responses_in::<2>(fields, axes, values, along),
            _ => self.responses_in::<3>(fields, axes, values, along),
        }
    }

    fn responses_in<const D: usize>(
        &self,
        [to, from]: [usize; 2],
        axes: [usize; 2],
        [rows, cols]: [&[f64]; 2],
        along: f64,
    ) -> Array2<f64> {
        let (coefficients, force) = (self.coefficients::<f64, D>(), from_fn(|i| f64::from(i == from)));
        Array2::from_shape_fn((rows.len(), cols.len()), |(row, col)| {
            let mut sigma = [along; D];
            (sigma[axes[0]], sigma[axes[1]]) = (rows[row], cols[col]);
            let mode = coefficients.mode(sigma, force, 0.0);
            let (p, over_a) = mode.pressure();
            if sigma == [0.0; D] { 0.0 } else { (force[to] - mode.g[to] * p) * over_a[to] }
        })
    }

    fn coefficients<N: Number, const D: usize>(&self) -> Coefficients<N, D> {
        Coefficients {
            shift: from_fn(|i| N::new(self.velocities[i].shift)),
            viscosities: from_fn(|i| from_fn(|j| N::new(self.velocities[i].viscosities[j]))),
            g: from_fn(|i| N::new(self.velocities[i].gradient)),
            d: from_fn(|i| N::new(self.velocities[i].divergence)),
            c: N::new(self.compressibility),
        }
    }

    fn solve_as<N: Number, const D: usize, const ISOTROPIC: bool>(
        &self,
        tile: &Tile,
        fields: &mut [TileValues],
    ) {
        vectorised(
            #[inline(always)]
            || self.solve_rows::<N, D, ISOTROPIC>(tile, fields),
        );
    }

    #[inline(always)]
    fn solve_rows<N: Number, const D: usize, const ISOTROPIC: bool>(
        &self,
        tile: &Tile,
        fields: &mut [TileValues],
    ) {
        let (velocities, pressure) = fields.split_at_mut(D * N::PARTS);
        let fast: [f64; LANES] = self.singular_values[D - 1].as_chunks().0[tile.run];
        let (coefficients, beta, gamma) =
            (self.coefficients::<N, D>(), N::new(self.beta), N::new(self.grad_div));
        let middle = if D == 3 { self.singular_values[1][tile.middle] } else { 0.0 };

        for (row, &slow) in
            self.singular_values[0][tile.slow.clone()].iter().enumerate().take(velocities[0].len())
        {
            let mut h = [N::ZERO; LANES];
            if !pressure.is_empty() {
                (0..LANES).for_each(|lane| h[lane] = beta * N::load(pressure, 0, row, lane));
            }
            let mut p = [N::ZERO; LANES];
            for lane in 0..LANES {
                let mut sigma = [middle; D];
                (sigma[0], sigma[D - 1]) = (slow, fast[lane]);
                let mut f = [N::ZERO; D];
                for (i, f) in f.iter_mut().enumerate() {
                    *f = N::load(velocities, i, row, lane);
                }
                let mode = coefficients.mode(sigma, f, h[lane]);
                let over_a;
                (p[lane], over_a) = if ISOTROPIC { mode.isotropic_pressure() } else { mode.pressure() };
                for (i, &over_a) in over_a.iter().enumerate() {
                    ((mode.f[i] - mode.g[i] * p[lane]) * over_a).store(velocities, i, row, lane);
                }
            }
            if !pressure.is_empty() {
                (0..LANES).for_each(|lane| (beta * p[lane] - gamma * h[lane]).store(pressure, 0, row, lane));
            }
        }
    }
}
