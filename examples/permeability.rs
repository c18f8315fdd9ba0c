//! The permeability of a 3-D image: the mean flow that a unit force drives through its pores.
//!
//! The image is one cell of a cubic array of spheres, whose permeability Zick and Homsy (1982) computed.

use std::f64::consts::PI;

use kron_ops::construct::{Zero, block_matrix};
use kron_ops::grid::{Axis, End, Grid, join};
use kron_ops::ndarray::{Array3, s};
use kron_ops::{Op, Result, block_diagonal, diagonal, hstack};
use splitting_solvers::{Options, Solver, System};

fn main() -> Result<()> {
    let (n, radius) = (40, f64::cbrt(0.125 * 3.0 / 4.0 / PI));
    let offset = |index: usize| ((index as f64 + 0.5) / n as f64 - 0.5).powi(2);
    let image = Array3::from_shape_fn((n, n, n), |(z, y, x)| {
        f64::from(offset(z) + offset(y) + offset(x) < radius * radius)
    });

    let side = Axis::uniform(n, 0.0..1.0)?.with_ends(End::Periodic, End::Periodic)?;
    let cells = Grid::new([&side; 3])?;
    let (mut momenta, mut slopes) = (Vec::new(), Vec::new());
    for axis in 0..3 {
        // A great drag stops the flow through every face of a solid voxel.
        let faces = cells.on_faces(axis)?;
        let solid = cells.interpolation_to(&faces)?.dot(&cells.flatten(&image)?)?;
        momenta.push((diagonal(solid * 1e8)? - faces.laplacian()?)?);
        slopes.push(faces.difference(axis)?);
    }
    let (a, divergence): (Op, Op) = (block_diagonal(&momenta)?, hstack(&slopes)?);
    let stokes = block_matrix([[&a, &-divergence.t()], [&divergence, &Zero]])?;

    let force = join([&cells.sample(|_| 1.0)?, &cells.zeros()?, &cells.zeros()?, &cells.zeros()?]);
    let solution = Solver::new(&System::new(&stokes)?, &Options::new().rtol(1e-6))?.solve(&force)?;
    let permeability = solution.x.slice(s![..cells.size()]).sum() / cells.size() as f64;

    // Voxels make the sphere a little larger than it is.
    let published = 1.0 / (6.0 * PI * radius * 4.292);
    println!(
        "permeability {permeability:.4} in {} steps; published {published:.4}",
        solution.report.iterations
    );
    assert!(solution.report.converged() && (permeability / published - 1.0).abs() < 0.1);
    Ok(())
}
