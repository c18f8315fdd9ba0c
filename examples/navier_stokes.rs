//! Flow under a sliding lid at a Reynolds number of 100, stepped from rest until it is nearly steady.
//!
//! Viscosity and pressure are implicit and convection is explicit, so every step solves the same
//! staggered Stokes system, and one set-up serves them all.

use kron_ops::construct::{Zero, block_matrix};
use kron_ops::grid::{Axis, Grid, Side, join, split};
use kron_ops::{Op, Result, block_diagonal, hstack};
use ndarray::{Array1, s};
use splitting_solvers::{Options, Solver, System};

const Y: usize = 0;
const X: usize = 1;

fn main() -> Result<()> {
    let (n, viscosity, dt, steps) = (64, 0.01, 0.02, 750);

    let side = Axis::uniform(n, 0.0..1.0)?;
    let cells = Grid::new([&side, &side])?;
    let (u, v) = (cells.on_faces(X)?, cells.on_faces(Y)?);

    // (1/dt − ν∇²) velocity + ∇p = old velocity/dt − convection, and ∇·velocity = 0.
    let laplacian: Op = block_diagonal([&u.laplacian()?, &v.laplacian()?])?;
    let a = (laplacian * -viscosity).shifted(1.0 / dt)?;
    let divergence = hstack([&u.difference(X)?, &v.difference(Y)?])?;
    let k = block_matrix([[&a, &-divergence.t()], [&divergence, &Zero]])?;
    let lid = u.boundary(Y, Side::Upper, |_| viscosity)?.laplacian()?;

    let convection = [Convection::new(&u, [&v, &u])?, Convection::new(&v, [&v, &u])?];
    let mut solver = Solver::new(&System::new(&k)?, &Options::new())?;
    let mut flow = Array1::zeros(k.cols());
    for _ in 0..steps {
        let old_u = flow.slice(s![..u.size()]).to_owned();
        let old_v = flow.slice(s![u.size()..a.cols()]).to_owned();
        let force_x = &old_u / dt - convection[0].of(&old_u, [&old_v, &old_u])? + &lid;
        let force_y = &old_v / dt - convection[1].of(&old_v, [&old_v, &old_u])?;
        let report = solver.solve_into(&join([&force_x, &force_y, &cells.zeros()?]), &mut flow)?;
        assert!(report.converged(), "{report}");
    }

    let [u, _, _] = split(&flow, [&u, &v, &cells])?;
    let backflow = u.slice(s![.., n / 2 - 1]).fold(0.0, |least, &u| u.min(least));
    println!("after {steps} steps by the {} solver, the least u on x = ½ is {backflow:.4}", solver.method());
    // The steady value is Botella and Peyret's, which a grid this coarse meets to 1%.
    assert!((backflow / -0.2140424 - 1.0).abs() < 0.01);
    Ok(())
}

/// ∇·(q velocity), for a quantity q on one grid.
struct Convection {
    /// For each axis: q and the velocity, each averaged to where their flux lies, and the flux's difference.
    axes: Vec<[Op; 3]>,
}

impl Convection {
    /// `velocity` has the grid of the component along each axis.
    fn new(grid: &Grid, velocity: [&Grid; 2]) -> Result<Self> {
        let along = |axis: usize| -> Result<_> {
            let fluxes = grid.staggered(axis)?;
            Ok([grid.average(axis)?, velocity[axis].interpolation_to(&fluxes)?, fluxes.difference(axis)?])
        };
        Ok(Self { axes: vec![along(Y)?, along(X)?] })
    }

    /// Nothing flows through the walls, so the lid's speed does not enter.
    fn of(&self, q: &Array1<f64>, velocity: [&Array1<f64>; 2]) -> Result<Array1<f64>> {
        let mut total = Array1::zeros(q.len());
        for ([carried, carrier, difference], component) in self.axes.iter().zip(velocity) {
            total += &difference.dot(&(carried.dot(q)? * carrier.dot(component)?))?;
        }
        Ok(total)
    }
}
