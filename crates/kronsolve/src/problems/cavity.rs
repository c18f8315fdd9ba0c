//! Oseen flow in a cavity with a leaky lid, by stabilised Q1–P0 elements on [−1, 1]².
//!
//! Boundary nodes stay among the unknowns, with unit rows and columns in A and zero columns in B.

use kron_ops::{
    Op, banded, block_diagonal, blocks, diagonal, from_diagonals, hstack, identity, kron, kron_sum,
};
use ndarray::{Array1, ArrayView1, s};
use splitting_solvers::{Method, Options, Solution, Solver, System};

use super::ProblemError;
use super::convection::convection;
use super::load::Load;

/// Bounds the Krylov basis of a flow solve.
const RESTART: usize = 40;
/// The peak memory of a flow solve, in vectors of the system's length.
pub(super) const VECTORS_TO_BUILD: u64 = RESTART as u64 + 20;
const PICARD_STEPS: usize = 9;
/// The nonlinear residual that ends the Picard iteration, relative to the Stokes right-hand side.
const PICARD_TOLERANCE: f64 = 1e-5;
const STABILISATION: f64 = 0.25;

/// The system of the tables: A at the converged wind, but the stabilisation left unscaled.
/// With it comes the load of the lid in that wind.
pub(super) fn system(cells: usize, viscosity: f64) -> Result<(System, Load), ProblemError> {
    let elements = Elements::new(cells)?;
    let wind = elements.wind(viscosity)?;
    let (a, b) = elements.momentum(viscosity, Some(wind.view()))?;
    Ok((elements.saddle_point(&a, 1.0)?, b.into_iter().enumerate().collect()))
}

/// The parts of the discretisation that depend on neither viscosity nor wind.
struct Elements {
    cells: usize,
    /// The scalar Laplacian L, before boundary conditions.
    laplacian: Op,
    /// Π, which keeps the interior nodes.
    interior: Op,
    /// B̃, the negative divergence before boundary conditions.
    divergence: Op,
    /// C₀, which penalises jumps of pressure within each 2×2 patch of cells.
    jumps: Op,
}

impl Elements {
    fn new(cells: usize) -> kron_ops::Result<Self> {
        let h = 2.0 / cells as f64;
        let d = banded((cells, cells + 1), [(0, -1.0), (1, 1.0)])?;
        let e = banded((cells, cells + 1), [(0, h / 2.0), (1, h / 2.0)])?;
        let stiffness = &(&d.t() * &d)? / h;
        let mass = (&(&(&e.t() * &e)? / h) + &(&stiffness * (h * h / 12.0)))?;
        let p = diagonal(Array1::from_shape_fn(cells + 1, |node| f64::from(node > 0 && node < cells)))?;
        let pairs: Vec<f64> = (1..cells).map(|cell| -((cell % 2) as f64)).collect();
        let j = from_diagonals((cells, cells), [(-1, pairs.clone()), (0, vec![1.0; cells]), (1, pairs)])?;
        Ok(Self {
            cells,
            laplacian: (&kron(&stiffness, &mass) + &kron(&mass, &stiffness))?,
            interior: kron(&p, &p),
            divergence: -&hstack([&kron(&e, &d), &kron(&d, &e)])?,
            jumps: &kron_sum([&j, &j])? * (h * h),
        })
    }

    fn nodes(&self) -> usize {
        self.interior.rows()
    }

    /// A, and the right-hand side that the lid gives. Without a wind, the flow is Stokes's.
    fn momentum(&self, viscosity: f64, wind: Option<ArrayView1<f64>>) -> kron_ops::Result<(Op, Array1<f64>)> {
        let nodes = self.nodes();
        let mut lid = Array1::zeros(2 * nodes);
        lid.slice_mut(s![nodes - self.cells - 1..nodes]).fill(1.0);
        let diffusion = (&self.interior * &(&self.laplacian * viscosity))?;
        let mut scalar = (&diffusion * &self.interior + &identity(nodes)? - &self.interior)?;
        let mut load = diffusion.dot(&lid.slice(s![..nodes]))?;
        if let Some(wind) = wind {
            let convection = convection(self.cells, wind)?;
            scalar = (&scalar + &convection.interior)?;
            load += &convection.from_lid;
        }
        let mut b: Array1<f64> = lid.iter().chain(&self.divergence.dot(&lid)?).copied().collect();
        b.slice_mut(s![..nodes]).scaled_add(-1.0, &load);
        Ok((block_diagonal([&scalar, &scalar])?, b))
    }

    /// [A Bᵀ; −B `stabilisation` C₀], whose null space is the constant pressure.
    fn saddle_point(&self, a: &Op, stabilisation: f64) -> kron_ops::Result<System> {
        let b = (&self.divergence * &block_diagonal([&self.interior, &self.interior])?)?;
        let k = blocks([[Some(a), Some(&b.t())], [Some(&-&b), Some(&(&self.jumps * stabilisation))]])?;
        let constant_pressure = Array1::from_shape_fn(k.rows(), |i| f64::from(i >= a.rows()));
        System::new(&k)?.with_null_space([constant_pressure])
    }

    /// The velocity of the Navier–Stokes flow, by Picard steps from the Stokes flow.
    fn wind(&self, viscosity: f64) -> Result<Array1<f64>, ProblemError> {
        let velocity = s![..2 * self.nodes()];
        let (a, b) = self.momentum(1.0, None)?;
        let target = PICARD_TOLERANCE * norm(&b);
        let (stokes, options) = (self.saddle_point(&a, STABILISATION)?, Options::new().restart(RESTART));
        // Without convection this preconditioner needs about thirty steps at any size.
        let triangular = options.clone().method(Method::BLOCK_TRIANGULAR);
        let mut flow = converged(Solver::new(&stokes, &triangular)?.solve(&b)?, 0)?;
        for step in 1..=PICARD_STEPS {
            let (a, b) = self.momentum(viscosity, Some(flow.slice(velocity)))?;
            let oseen = self.saddle_point(&a, STABILISATION / viscosity)?;
            if norm(&(oseen.operator().dot(&flow)? - &b)) <= target {
                break;
            }
            flow = converged(Solver::new(&oseen, &options)?.solve_from(&b, &flow)?, step)?;
        }
        Ok(flow.slice_move(velocity))
    }
}

fn converged(solution: Solution, step: usize) -> Result<Array1<f64>, ProblemError> {
    if !solution.report.converged() {
        return Err(ProblemError::NoWind { step, residual: solution.report.residual });
    }
    Ok(solution.x)
}

fn norm(vector: &Array1<f64>) -> f64 {
    vector.dot(vector).sqrt()
}
