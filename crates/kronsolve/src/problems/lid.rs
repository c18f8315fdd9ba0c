//! Stokes flow on a staggered grid in the unit square or cube, driven by a lid at y = 1 that slides along x.

use kron_ops::construct::{Zero, block_matrix};
use kron_ops::grid::{Axis, Grid, Side};
use kron_ops::{Layout, Op, Result, block_diagonal, hstack};
use ndarray::Array1;
use splitting_solvers::System;

use super::load::Load;

/// The null vector, and the solver's orthonormal copy of it.
pub(super) const VECTORS_TO_BUILD: u64 = 2;

/// [A Bᵀ; −B 0], with −B the divergence, and the load of a lid of speed 1.
pub(super) fn system(cells: usize, axes: usize, viscosity: f64, layout: &Layout) -> Result<(System, Load)> {
    let side = Axis::uniform(cells, 0.0..1.0)?;
    let pressure = Grid::new(vec![&side; axes])?;
    let (mut viscous, mut outflows) = (Vec::new(), Vec::new());
    // The last axis is x, whose component comes first.
    for axis in (0..axes).rev() {
        let velocity = pressure.on_faces(axis)?;
        viscous.push(velocity.laplacian()? * -viscosity);
        outflows.push(velocity.difference(axis)?);
    }
    let (a, divergence): (Op, Op) = (block_diagonal(&viscous)?, hstack(&outflows)?);
    let k = block_matrix([[&a, &-divergence.t()], [&divergence, &Zero]])?;

    let indices = layout.local_ranges(k.rows()).into_iter().flatten();
    let constant_pressure: Array1<f64> = indices.map(|index| f64::from(index >= a.rows())).collect();
    let system = System::new(&k)?.with_layout(layout.clone()).with_null_space([constant_pressure])?;
    Ok((system, lid(&side, axes, viscosity)?))
}

/// The lid drags the top line of u_x in each layer along z.
fn lid(side: &Axis, axes: usize, viscosity: f64) -> Result<Load> {
    let (cells, faces) = (side.size(), side.on_faces().size());
    let drag = viscosity * side.boundary_load(Side::Upper)?[cells - 1] / side.weights()[cells - 1];
    let layer_ends = (1..=cells.pow(axes as u32 - 2)).map(|layers| layers * cells * faces);
    Ok(layer_ends.flat_map(|end| end - faces..end).map(|index| (index, drag)).collect())
}
