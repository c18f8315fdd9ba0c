//! Diffusion, convection and flow in media that vary, on uniform grids in the unit square or cube.

use std::sync::LazyLock;

use kron_ops::{
    Op, Result, banded, blocks, diagonal, from_diagonals, identity, kron_sum, tridiagonal, vstack,
};

use crate::Problem;
use crate::flow::Flow;
use crate::line::{Ends, along, identities};

/// The centres of twelve balls: the fractional parts of multiples of three square roots.
static SCATTERED: LazyLock<Vec<[f64; 3]>> = LazyLock::new(|| {
    let centre =
        |ball: u32| [2.0, 3.0, 7.0].map(|step: f64| 0.1 + 0.8 * (f64::from(ball) * step.sqrt()).fract());
    (1..=12).map(centre).collect()
});

/// Where a coefficient takes its other value.
#[derive(Clone, Copy)]
pub(crate) enum Medium {
    /// It grows exponentially along the first axis, with a ripple that no Kronecker product holds.
    Smooth,
    /// Beyond a plane across the last axis.
    Layers,
    /// Beyond a plane that no axis is normal to.
    Slope,
    Ball,
    TwelveBalls,
}

impl Medium {
    /// From 0 to 1.
    fn phase(self, point: &[f64]) -> f64 {
        let is_within = |centre: &[f64], radius: f64| {
            point.iter().zip(centre).map(|(x, centre)| (x - centre).powi(2)).sum::<f64>() < radius * radius
        };
        let (first, last) = (point[0], point[point.len() - 1]);
        match self {
            Self::Smooth => first + 0.2 * first * (1.0 - first) * (6.0 * last).sin(),
            Self::Layers => f64::from(last > 0.5),
            Self::Slope => f64::from(last + 0.3 * first > 0.6),
            Self::Ball => f64::from(is_within(&[0.45, 0.5, 0.5], 0.15)),
            Self::TwelveBalls => f64::from(SCATTERED.iter().any(|centre| is_within(centre, 0.05))),
        }
    }
}

/// A medium on n cells along each axis.
#[derive(Clone, Copy)]
pub(crate) struct Cells {
    pub(crate) medium: Medium,
    pub(crate) contrast: f64,
    pub(crate) axes: usize,
    pub(crate) n: usize,
}

impl Cells {
    /// `mean` of the phases of the cells around each point, for points on the faces across the given axes.
    /// The faces on the walls are among them if `with_walls`.
    fn sample(&self, on_faces: &[usize], with_walls: bool, mean: &dyn Fn(&[f64]) -> f64) -> Vec<f64> {
        let (n, cells) = (self.n, self.n.pow(self.axes as u32));
        let centre = |cell: usize| [n * n, n, 1].map(|stride| ((cell / stride % n) as f64 + 0.5) / n as f64);
        let phases: Vec<f64> =
            (0..cells).map(|cell| self.medium.phase(&centre(cell)[3 - self.axes..])).collect();
        let beside = |axis: usize| -> Vec<_> {
            match (on_faces.contains(&(axis + self.axes).wrapping_sub(3)), with_walls) {
                _ if axis + self.axes < 3 => vec![0..1; 1],
                (false, _) => (0..n).map(|cell| cell..cell + 1).collect(),
                (true, false) => (1..n).map(|face| face - 1..face + 1).collect(),
                (true, true) => (0..=n).map(|face| face.saturating_sub(1)..n.min(face + 1)).collect(),
            }
        };
        let ([layers, rows, cols], mut around, mut means) = ([0, 1, 2].map(beside), Vec::new(), Vec::new());
        for (z, y) in layers.iter().flat_map(|z| rows.iter().map(move |y| (z, y))) {
            for x in &cols {
                around.clear();
                for line in z.clone().flat_map(|z| y.clone().map(move |y| z * n + y)) {
                    around.extend(&phases[line * n..][x.clone()]);
                }
                means.push(mean(&around));
            }
        }
        means
    }

    /// With this factor on one axis of the cells.
    fn along(&self, axis: usize, factor: &Op) -> Result<Op> {
        along(axis, factor, &identities(vec![self.n; self.axes])?)
    }

    /// From the cells to the inner faces.
    fn difference(&self) -> Result<Op> {
        Ok(banded((self.n - 1, self.n), [(0, -1.0), (1, 1.0)])? * self.n as f64)
    }

    /// From the cells to all the faces, between walls at zero.
    fn walled_difference(&self) -> Result<Op> {
        let (mut after, mut before) = (vec![1.0; self.n], vec![-1.0; self.n]);
        (after[0], before[self.n - 1]) = (2.0, -2.0);
        Ok(from_diagonals((self.n + 1, self.n), [(0, after), (-1, before)])? * self.n as f64)
    }

    /// Gᵀ diag(k) G, with harmonic means on the faces.
    pub(crate) fn diffusion(&self, is_insulated: bool) -> Result<Problem> {
        let difference = if is_insulated { self.difference()? } else { self.walled_difference()? };
        let g =
            vstack(&(0..self.axes).map(|axis| self.along(axis, &difference)).collect::<Result<Vec<_>>>()?)?;
        // A face on a wall has one cell, and so half the volume.
        let harmonic = |phases: &[f64]| {
            (phases.len() as f64).powi(2)
                / 2.0
                / phases.iter().map(|phase| self.contrast.powf(-phase)).sum::<f64>()
        };
        let k = (g.t()
            * diagonal((0..self.axes).flat_map(|axis| self.sample(&[axis], !is_insulated, &harmonic)))?
            * g)?;
        Ok(Problem {
            floating: is_insulated.then(|| 0..k.rows()).into_iter().collect(),
            k,
            is_declared: false,
        })
    }

    /// The Laplacian, plus the contrast as a penalty in the medium's other phase.
    pub(crate) fn obstacle(&self) -> Result<Problem> {
        let penalty = diagonal(self.sample(&[], false, &|phase| self.contrast * phase[0]))?;
        Ok(Problem::regular((laplacian(self.n, self.axes)? + penalty)?))
    }

    /// \[A G; Gᵀ 0\] between walls with no slip, for A = −∇·η(∇u + ∇uᵀ), with geometric means of η on the edges.
    pub(crate) fn stress_flow(&self) -> Result<Problem> {
        let geometric = |phases: &[f64]| self.contrast.powf(phases.iter().sum::<f64>() / phases.len() as f64);
        let gradients =
            (0..self.axes).map(|axis| self.along(axis, &self.difference()?)).collect::<Result<Vec<_>>>()?;
        let (mut strains, mut weights) = (Vec::new(), Vec::new());
        for (i, gradient) in gradients.iter().enumerate() {
            strains.push((0..self.axes).map(|field| (field == i).then(|| gradient.t())).collect::<Vec<_>>());
            weights.extend(self.sample(&[], false, &|phases| 2.0 * geometric(phases)));
            for j in i + 1..self.axes {
                let mut row = vec![None; self.axes];
                for (field, other) in [(i, j), (j, i)] {
                    let mut factors = identities(vec![self.n; self.axes])?;
                    factors[field] = banded((self.n + 1, self.n - 1), [(-1, 1.0)])?;
                    row[field] = Some(along(other, &self.walled_difference()?, &factors)?);
                }
                strains.push(row);
                weights.extend(
                    self.sample(&[i, j], true, &|phases| geometric(phases) * phases.len() as f64 / 4.0),
                );
            }
        }
        let (strain, g) =
            (blocks(strains.iter().map(|row| row.iter().map(Option::as_ref)))?, vstack(&gradients)?);
        let a = (strain.t() * diagonal(weights)? * strain)?;
        let k = blocks([[Some(&a), Some(&g)], [Some(&g.t()), None]])?;
        Ok(Problem { floating: std::iter::once(a.rows()..k.rows()).collect(), k, is_declared: false })
    }

    /// Stokes flow, with the contrast as a drag on every face of a solid cell.
    pub(crate) fn flow_past_obstacles(&self) -> Result<Problem> {
        let open = Flow::between(&[Ends::NoSlip; 3][..self.axes]).build(self.n)?;
        let solid = |phases: &[f64]| self.contrast * f64::from(phases.contains(&1.0));
        let drag = (0..self.axes).rev().flat_map(|axis| self.sample(&[axis], false, &solid));
        let drag = diagonal(drag.chain(std::iter::repeat(0.0)).take(open.k.rows()))?;
        Ok(Problem { k: (&open.k + drag)?, ..open })
    }
}

fn laplacian(n: usize, axes: usize) -> Result<Op> {
    Ok(kron_sum(vec![&tridiagonal(n, -1.0, 2.0, -1.0)?; axes])? * ((n + 1) * (n + 1)) as f64)
}

/// The Laplacian on three quarters of a square, with unit rows for the fourth.
pub(crate) fn l_shape(n: usize) -> Result<Problem> {
    let mask = diagonal((0..n * n).map(|point| f64::from(point / n < n / 2 || point % n < n / 2)))?;
    Ok(Problem::regular((&mask * laplacian(n, 2)? * &mask + identity(n * n)? - &mask)?))
}

/// Central differences in a wind that circles the square, with this greatest cell Péclet number.
pub(crate) fn recirculation(n: usize, peclet: f64) -> Result<Problem> {
    let (ones, per_h) = (identities([n; 2])?, (n + 1) as f64);
    let central = tridiagonal(n, -0.5, 0.0, 0.5)? * (peclet * per_h * per_h);
    let coordinate = |index: usize| 2.0 * (index + 1) as f64 / per_h - 1.0;
    let wind = |speed: fn(f64, f64) -> f64| {
        diagonal((0..n * n).map(|i| speed(coordinate(i % n), coordinate(i / n))))
    };
    let along_x = (wind(|x, y| y * (1.0 - x * x))? * along(1, &central, &ones)?)?;
    let along_y = (wind(|x, y| -x * (1.0 - y * y))? * along(0, &central, &ones)?)?;
    Ok(Problem::regular((laplacian(n, 2)? + along_x + along_y)?))
}
