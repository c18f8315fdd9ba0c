//! Flows that the automatic solve should give to the wall solver, written as users write them.

use kron_ops::grid::{Axis, End, Grid};
use kron_ops::ndarray::Array1;
use kron_ops::*;
use splitting_solvers::*;

use super::support::*;

fn stretched(cells: usize, strength: f64) -> Result<Axis> {
    Axis::from_coordinates(
        (0..=cells).map(|face| (strength * (2.0 * face as f64 / cells as f64 - 1.0)).tanh()),
    )
}

/// The finite volume system with masses, the pressure last.
fn flow(axes: &[Axis], shift: f64) -> Result<Op> {
    let cells = Grid::new(axes)?;
    let (mut momenta, mut outflows) = (Vec::new(), Vec::new());
    for axis in (0..axes.len()).rev() {
        let faces = cells.on_faces(axis)?;
        momenta.push((faces.stiffness()? + faces.mass()? * shift)?);
        outflows.push(faces.difference(axis)?);
    }
    saddle(&block_diagonal(&momenta)?, &(cells.mass()? * hstack(&outflows)?)?.t(), 1.0, None)
}

/// Solves for a b in the range, and checks the residual apart from the solver's own judgement.
#[track_caller]
fn check(k: &Op, most_steps: usize) -> Result<()> {
    let b = k.dot(&Random::new(3).array::<f64, _>(k.rows()))?;
    let Solution { x, report, .. } = run(k, &Options::new(), &b)?;
    assert!(report.converged() && report.method == "walls" && report.iterations <= most_steps, "{report:?}");
    assert!(norm(&(k.dot(&x)? - &b)) < 1e-13 * norm(&b));
    Ok(())
}

#[test]
fn grids_with_any_ends_and_spacing() -> Result<()> {
    let even = Axis::uniform(12, 0.3..1.0)?;
    let periodic = even.with_ends(End::Periodic, End::Periodic)?;
    let open = stretched(10, 1.0)?.with_ends(End::Dirichlet, End::Neumann)?;
    for shift in [0.0, 1e4, -20.0] {
        check(&flow(&[even.clone(), stretched(17, 2.0)?], shift)?, 2)?;
        check(&flow(&[periodic.clone(), even.clone()], shift)?, 2)?;
        check(&flow(&[stretched(9, 2.0)?, periodic.clone(), open.clone()], shift)?, 2)?;
    }
    Ok(())
}

#[test]
fn the_stress_form() -> Result<()> {
    let n = 20;
    let (cells, d) = (identity(n)?, banded((n - 1, n), [(0, -1.0), (1, 1.0)])?);
    // From cells and from inner faces to all faces. A wall's has half a volume, and a mirror image beyond it.
    let at_walls = |value: f64| diagonal((0..=n).map(|face| if face % n == 0 { value } else { 1.0 }));
    let across = (at_walls(2.0)? * banded((n + 1, n), [(-1, -1.0), (0, 1.0)])?)?;
    let (inner, volumes) = (banded((n + 1, n - 1), [(-1, 1.0)])?, at_walls(0.5)?);

    let [gx, gy] = [kron(&cells, &d), kron(&d, &cells)];
    let stretching = block_diagonal([&gx.t(), &gy.t()])?;
    let shear = hstack([&kron(&across, &inner), &kron(&inner, &across)])?;
    let a = ((stretching.t() * &stretching)? * 2.0 + (shear.t() * kron(&volumes, &volumes) * &shear)?)?;
    check(&saddle(&(a * 0.01), &vstack([&gx, &gy])?, -1.0, None)?, 2)
}

#[test]
fn splittings_solve_their_shifted_systems_with_it() -> Result<()> {
    for k in [stokes(6, 3, 1.0)?, staggered(6, 3, 0.0)?] {
        let b: Array1<f64> = k.dot(&Random::new(4).array::<f64, _>(k.rows()))?;
        for method in [Method::GSS, Method::LSS] {
            let report = run(&k, &Options::new().method(method).rtol(1e-9), &b)?.report;
            let is_used = report.plan.parts.iter().any(|part| part.method == "walls");
            assert!(report.converged() && is_used, "{}", report.plan);
        }
    }
    Ok(())
}

/// A channel whose spacing varies by cosh² 3 = 101.
fn check_boundary_layers(across: usize, along: usize) -> Result<()> {
    let even = Axis::uniform(along, 0.0..1.0)?;
    check(&flow(&[even.clone(), stretched(across, 3.0)?, even], 0.0)?, 3)
}

#[test]
fn thin_boundary_layers_reach_working_accuracy() -> Result<()> {
    check_boundary_layers(256, 6)
}

#[test]
#[ignore = "17 million unknowns"]
fn thin_boundary_layers_reach_working_accuracy_at_full_size() -> Result<()> {
    check_boundary_layers(1024, 64)
}
