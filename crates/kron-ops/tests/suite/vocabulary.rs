//! Axes, grids and the further constructors, against hand-written matrices and exact calculus.

use kron_ops::construct::{Zero, band_from_entries, block_matrix, selection};
use kron_ops::grid::{Axis, End, Grid, Side, join, split};
use kron_ops::ndarray::{Array1, Array2, array};
use kron_ops::testing::random_vector;
use kron_ops::{Complex32, Error, Op, Result, Symmetry, identity};

use crate::support::assert_close;

const ENDS: [End; 3] = [End::Dirichlet, End::Neumann, End::Robin(2.5)];

fn stretched() -> Result<Axis> {
    Axis::from_coordinates([1.0, 1.1, 1.35, 1.5, 2.0, 3.0])
}

/// The stretched axis with every pair of ends that are not joined, on cells and on faces.
fn every_axis() -> Result<Vec<(Axis, [End; 2])>> {
    let mut axes = Vec::new();
    for ends in ENDS.into_iter().flat_map(|lower| ENDS.map(|upper| [lower, upper])) {
        let axis = stretched()?.with_ends(ends[0], ends[1])?;
        axes.extend([(axis.on_faces(), ends), (axis, ends)]);
    }
    Ok(axes)
}

fn matrix(op: Result<Op>) -> Array2<f64> {
    op.and_then(|op| op.to_dense()).unwrap()
}

fn message<U>(result: Result<U>) -> String {
    result.err().expect("it is refused").to_string()
}

#[test]
fn a_uniform_axis_gives_the_textbook_stencils() -> Result<()> {
    let walls = Axis::uniform(3, 0.0..3.0)?;
    let (slip, ring) =
        (walls.with_ends(End::Neumann, End::Neumann)?, walls.with_ends(End::Periodic, End::Periodic)?);
    assert_eq!(matrix(walls.stiffness()), array![[3.0, -1.0, 0.0], [-1.0, 2.0, -1.0], [0.0, -1.0, 3.0]]);
    assert_eq!(matrix(slip.stiffness()), array![[1.0, -1.0, 0.0], [-1.0, 2.0, -1.0], [0.0, -1.0, 1.0]]);
    assert_eq!(matrix(ring.stiffness()), array![[2.0, -1.0, -1.0], [-1.0, 2.0, -1.0], [-1.0, -1.0, 2.0]]);
    assert_eq!(matrix(ring.on_faces().stiffness()), matrix(ring.stiffness()));
    assert_eq!(matrix(walls.on_faces().second_difference()), array![[-2.0, 1.0], [1.0, -2.0]]);
    assert_eq!(matrix(slip.difference()), array![[-1.0, 1.0, 0.0], [0.0, -1.0, 1.0]]);
    assert_eq!(matrix(ring.difference()), array![[1.0, 0.0, -1.0], [-1.0, 1.0, 0.0], [0.0, -1.0, 1.0]]);
    assert_eq!(matrix(walls.on_faces().average()), array![[0.5, 0.0], [0.5, 0.5], [0.0, 0.5]]);
    assert_eq!(slip.on_faces().weights(), array![0.5, 1.0, 1.0, 0.5]);
    assert_eq!(walls.boundary_load(Side::Upper)?, array![0.0, 0.0, 2.0]);
    Ok(())
}

#[test]
fn evenly_spaced_coordinates_give_constant_diagonals() -> Result<()> {
    let axis = Axis::from_coordinates((0..=70).map(|i| 0.3 + f64::from(i) / 70.0))?;
    let stiffness: Op = axis.on_faces().stiffness()?;
    assert!((-1..=1).all(|offset| stiffness.as_band().unwrap().constant(offset).is_some()));
    Ok(())
}

#[test]
fn linear_functions_are_exact_under_every_condition() -> Result<()> {
    let u = |point: &[f64]| (1.0 + point[0]) * (4.0 - 3.0 * point[1]);
    let slope = |point: &[f64]| -3.0 * (1.0 + point[0]);
    let y = stretched()?;
    for (x, ends) in every_axis()? {
        let grid = Grid::new([&y, &x])?;
        let values = grid.sample(u)?;
        let (mut difference, mut average) =
            (grid.difference(1)?.dot(&values)?, grid.average(1)?.dot(&values)?);
        let (mut residual, mut laplacian) =
            (grid.stiffness()?.dot(&values)?, grid.laplacian()?.dot(&values)?);
        for (side, end, normal) in [(Side::Lower, ends[0], -1.0), (Side::Upper, ends[1], 1.0)] {
            let across = grid.boundary(1, side, |point| match end {
                End::Robin(alpha) => normal * slope(point) + alpha * u(point),
                End::Neumann => normal * slope(point),
                _ => u(point),
            })?;
            difference += &across.difference()?;
            average += &across.average()?;
            for boundary in [across, grid.boundary(0, side, u)?] {
                residual -= &boundary.load()?;
                laplacian += &boundary.laplacian()?;
            }
        }
        assert_close(&difference, &grid.staggered(1)?.sample(slope)?);
        assert_close(&average, &grid.staggered(1)?.sample(u)?);
        assert!(residual.iter().chain(&laplacian).all(|value| value.abs() < 1e-11), "{x:?}");
    }
    Ok(())
}

#[test]
fn stiffness_is_symmetric_and_sums_by_parts() -> Result<()> {
    let ring = stretched()?.with_ends(End::Periodic, End::Periodic)?;
    let rings = [ring.on_faces(), ring].map(|axis| (axis, [End::Periodic; 2]));
    for (axis, ends) in every_axis()?.into_iter().chain(rings) {
        let stiffness: Op = axis.stiffness()?;
        assert!(stiffness.symmetry() >= Symmetry::Hermitian);
        assert_close(&-matrix(axis.mass()? * axis.second_difference()?), &stiffness.to_dense()?);
        if !ends.contains(&ENDS[2]) {
            let (d, dual) = (axis.difference()?, axis.staggered());
            assert_close(&matrix(d.t() * dual.mass()? * &d), &stiffness.to_dense()?);
            assert_close(&matrix(dual.difference()? * &d), &matrix(axis.second_difference()));
        }
    }
    Ok(())
}

#[test]
fn interpolation_reaches_any_grid_on_the_same_cells() -> Result<()> {
    let cells = Grid::new([&stretched()?; 2])?;
    let (u, v) = (cells.on_faces(1)?, cells.on_faces(0)?);
    // It is zero on the two lower sides, and the last row and column feel the upper ones.
    let bilinear = |point: &[f64]| (point[0] - 1.0) * (point[1] - 1.0);
    let (found, expected) = (u.interpolation_to(&v)?.dot(&u.sample(bilinear)?)?, v.sample(bilinear)?);
    let inner = kron_ops::ndarray::s![.., ..4];
    assert_close(&v.view(&found)?.slice(inner), &v.view(&expected)?.slice(inner));

    let inner_faces = stretched()?.on_faces();
    let embedding = inner_faces.interpolation_to(&stretched()?.staggered());
    assert_eq!(matrix(embedding), matrix(selection(6, 1..5)).t());
    Ok(())
}

#[test]
fn operators_come_in_any_scalar_and_keep_their_grids() -> Result<()> {
    let cells =
        Grid::new([&Axis::uniform(4, 0.0..1.0)?, &stretched()?])?.with_ends(0, End::Neumann, End::Neumann)?;
    let gradient = cells.gradient::<Complex32>()?;
    assert_eq!(gradient.normal_form().unwrap().row_grids().unwrap(), [[3, 5], [4, 6]]);
    assert_eq!(gradient.scratch_len(), 0);
    Ok(())
}

#[test]
fn fields_go_in_and_come_out_as_arrays() -> Result<()> {
    let cells = Grid::new([&Axis::uniform(3, 0.0..1.0)?, &stretched()?])?;
    let faces = cells.on_faces(1)?;
    let by_columns = random_vector::<f64>(12, 1).into_shape_with_order((4, 3)).unwrap().reversed_axes();
    let both = join([&cells.zeros()?, &faces.flatten(&by_columns)?]);
    let [first, second] = split(&both, [&cells, &faces])?;
    assert_eq!((first.shape(), second), (&[3, 5][..], by_columns.view().into_dyn()));

    assert!(message(faces.flatten(&by_columns.t())).contains("shape [4, 3], and the grid [3, 4]"));
    assert!(matches!(split(&both, [&cells, &cells]), Err(Error::GridMismatch { .. })));
    assert!(message(cells.view(&Array1::<f64>::zeros(14))).contains("14 entries"));
    Ok(())
}

#[test]
fn bad_axes_and_mismatched_grids_are_refused_by_cause() -> Result<()> {
    let (axis, grid) = (stretched()?, Grid::new([&stretched()?; 2])?);
    let (ring, single) = (axis.with_ends(End::Periodic, End::Periodic)?, Axis::uniform(1, 0.0..1.0)?);
    let to = |other: &Axis| message(axis.interpolation_to::<f64>(other));
    for (found, expected) in [
        (message(Axis::from_coordinates([0.0, 0.5, 0.5, 1.0])), "0.5 at index 1 is followed by 0.5"),
        (message(Axis::from_coordinates([1.0, 0.0])), "must increase"),
        (message(Axis::from_coordinates([0.0, f64::NAN])), "NaN or infinite at index 1"),
        (message(Axis::from_coordinates([0.0])), "at least 2"),
        (message(Axis::uniform(0, 0.0..1.0)), "empty"),
        (message(Axis::uniform(4, 1.0..1.0)), "must be finite and increase"),
        (message(Axis::uniform(usize::MAX, 0.0..1.0)), "cannot allocate"),
        (message(axis.with_ends(End::Periodic, End::Neumann)), "both or neither"),
        (message(axis.with_ends(End::Robin(-1.0), End::Neumann)), "not negative"),
        (message(ring.boundary_load(Side::Lower)), "no ends"),
        (message(single.on_faces().stiffness::<f64>()), "empty"),
        (message(Grid::new([&axis, &single.on_faces()])), "axis 1 has no unknown"),
        (message(Grid::new([&axis; 40])), "more points than"),
        (message(grid.difference::<f64>(2)), "no axis 2"),
        (message(grid.sample(|point| 1.0 / (point[0] - 2.5))), "NaN or infinite at index 20"),
        (message(grid.interpolation_to::<f64>(&Grid::new([&axis])?)), "[5, 5] and the other [5]"),
        (to(&single), "5 cells and the other 1"),
        (to(&Axis::uniform(5, 1.0..3.0)?), "face 1 lies at 1.1 on one axis and at 1.4"),
        (to(&ring), "periodic"),
    ] {
        assert!(found.contains(expected), "`{found}` lacks `{expected}`");
    }
    Ok(())
}

#[test]
fn entries_selections_and_layouts_give_their_matrices() -> Result<()> {
    let band = band_from_entries((2, 3), [(0, 2, 1.0), (1, 0, 2.0), (0, 2, 3.0)])?;
    assert_eq!(band.to_dense()?, array![[0.0, 0.0, 4.0], [2.0, 0.0, 0.0]]);
    assert!(band.as_band().is_some());
    let scattered = (0..5000).map(|row| (row, row * row % 999_983, 1.0));
    assert!(message(band_from_entries((1 << 20, 1 << 20), scattered)).contains("use `sparse`"));
    assert!(matches!(band_from_entries((2, 2), [(2, 0, 1.0)]), Err(Error::OutOfRange { .. })));

    let x = array![10.0, 11.0, 12.0, 13.0, 14.0];
    assert_eq!(selection(5, [4, 0, 0, 2, 1])?.dot(&x)?, array![14.0, 10.0, 10.0, 12.0, 11.0]);
    assert!(selection::<f64>(5, [0, 4])?.as_band().is_some());
    assert!(message(selection::<f64>(5, [5])).contains("index 5"));

    let layout = block_matrix([[&Zero, &band], [&identity(1)?, &Zero]]);
    assert_eq!(matrix(layout), array![[0.0, 0.0, 0.0, 4.0], [0.0, 2.0, 0.0, 0.0], [1.0, 0.0, 0.0, 0.0]]);
    Ok(())
}
