//! A stiff, heavy blob sinks through a viscous fluid. The viscosity changes at each step, and the solver follows it.

use kron_ops::construct::{Zero, block_matrix};
use kron_ops::grid::{Axis, Grid, join, split, viscous_stress};
use kron_ops::{Op, Result, hstack};
use splitting_solvers::{Options, Solver, System};

fn main() -> Result<()> {
    let side = Axis::uniform(96, 0.0..1.0)?;
    let p = Grid::new([&side, &side])?;
    let (u, v) = (p.on_faces(1)?, p.on_faces(0)?);
    let b: Op = (-p.mass()? * hstack([&u.difference(1)?, &v.difference(0)?])?)?;

    // 1 inside the blob, and 0 outside.
    let blob = |height: f64, at: &[f64]| {
        0.5 - 0.5 * f64::tanh(60.0 * (f64::hypot(at[0] - height, at[1] - 0.5) - 0.12))
    };
    let stokes = |height: f64| {
        let viscosity = p.sample(|at| 1000f64.powf(blob(height, at)))?;
        let a = viscous_stress([&u, &v], &p.view(&viscosity)?)?;
        System::new(&block_matrix([[&a, &b.t()], [&b, &Zero]])?)
    };

    let (mut height, mut flow) = (0.6, join([&u.zeros()?, &v.zeros()?, &p.zeros()?]));
    let mut solver = Solver::new(&stokes(height)?, &Options::new().rtol(1e-8))?;
    let mut speeds = Vec::new();
    for _ in 0..8 {
        let weight = v.mass()?.dot(&v.sample(|at| -blob(height, at))?)?;
        let solution = solver.solve_from(&join([&u.zeros()?, &weight, &p.zeros()?]), &flow)?;
        assert!(solution.report.converged());
        flow = solution.x;

        let [_, rise, _] = split(&flow, [&u, &v, &p])?;
        let speed = -rise[[(96.0 * height) as usize, 48]];
        println!("at height {height:.3} it sinks at {speed:.2e}; {} steps", solution.report.iterations);
        speeds.push(speed);
        height -= 30.0 * speed;
        solver.update(&stokes(height)?)?;
    }
    // The floor slows it down.
    assert!(speeds[7] > 0.0 && speeds[7] < speeds[3]);
    Ok(())
}
