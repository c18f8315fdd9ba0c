//! Block systems on grids: that they keep their structure, and their products at full size.

use kron_ops::ndarray::{Array1, Array2, ArrayD, Axis, s};
use kron_ops::testing::{Kind, Sample, expressions, operators, random_vector};
use kron_ops::*;
use proptest::strategy::{Strategy, ValueTree};

use crate::support::{assert_close, in_every_scalar, runner};

in_every_scalar!(large_block_systems, long_lines);

/// The Laplacian and the gradient on a grid.
fn stokes_parts(grid: &[usize]) -> Result<(Op, Op)> {
    let each_axis =
        |factor: fn(usize) -> Result<Op>| grid.iter().map(|&n| factor(n)).collect::<Result<Vec<_>>>();
    let (identities, differences) = (each_axis(identity)?, each_axis(|n| tridiagonal(n, -1.0, 1.0, 0.0))?);
    let along = |axis: usize| {
        kron_all((0..grid.len()).map(|k| if k == axis { &differences[k] } else { &identities[k] }))
    };
    let gradient = (0..grid.len()).rev().map(along).collect::<Result<Vec<_>>>()?;
    Ok((kron_sum(&each_axis(|n| tridiagonal(n, -1.0, 2.0, -1.0))?)?, vstack(&gradient)?))
}

fn saddle(a: &Op, bt: &Op) -> Result<Op> {
    blocks([[Some(a), Some(bt)], [Some(&-bt.t()), None]])
}

#[test]
fn compositions_of_stokes_stay_on_its_grid_and_need_no_scratch() -> Result<()> {
    for grid in [
        &[2, 2][..],
        &[2, 3],
        &[5, 5],
        &[7, 20],
        &[600, 1000],
        &[8192, 8192],
        &[3, 3, 3],
        &[4, 5, 6],
        &[1024; 3],
    ] {
        let ((l, bt), fields, cells) = (stokes_parts(grid)?, grid.len(), grid.iter().product());
        let (a, b) = (block_diagonal(vec![&l; fields])?, bt.t());
        let (k, n) = (saddle(&a, &bt)?, fields * cells);
        let shift = block_diagonal([&zeros(n, n)?, &(identity(cells)? * 0.04)])?;
        let double = blocks([
            [Some(&a), Some(&bt), Some(&bt)],
            [Some(&-&b), None, None],
            [Some(&-&b), None, Some(&l)],
        ])?;
        let cases = [
            ("L", l.clone(), 1),
            ("L L", (&l * &l)?, 1),
            ("B Bᵀ", (&b * &bt)?, 1),
            ("B A Bᵀ + I", (&b * &a * &bt)?.shifted(1.0)?, 1),
            ("A + Bᵀ B", (&a + &bt * &b)?, fields),
            ("A shifted", a.shifted(0.5)?, fields),
            ("the leading block of K", k.block(0..n, 0..n)?, fields),
            ("K", k.clone(), fields + 1),
            ("K with A = I ⊗ L", saddle(&kron(&identity(fields)?, &l), &bt)?, fields + 1),
            ("K with A = I ⊗ L + I", saddle(&kron(&identity(fields)?, &l).shifted(1.0)?, &bt)?, fields + 1),
            ("K with A = I", saddle(&identity(n)?, &bt)?, fields + 1),
            ("Kᵀ", k.t(), fields + 1),
            ("K shifted", k.shifted(0.1)?, fields + 1),
            ("K with its last block shifted", (&k + &shift)? * 0.5, fields + 1),
            ("the symmetric part of K, shifted", ((&k + k.t())? / 2.0).shifted(1.0)?, fields + 1),
            ("Kᵀ K", (k.t() * &k)?, fields + 1),
            ("the double system", double, fields + 2),
        ];
        for (name, op, blocks) in cases {
            let form = op.normal_form().unwrap_or_else(|| panic!("{name} on {grid:?} has no normal form"));
            assert_eq!(
                (form.grid().as_deref(), form.row_sizes()),
                (Some(grid), &*vec![cells; blocks]),
                "{name}"
            );
            assert_eq!(op.scratch_len(), 0, "{name} on {grid:?}");
        }
    }
    Ok(())
}

#[test]
fn a_leading_identity_is_one_more_axis() -> Result<()> {
    let a = kron(&identity(2)?, &stokes_parts(&[30, 40])?.0);
    assert_eq!(a.normal_form().and_then(NormalForm::grid), Some(vec![2, 30, 40]));
    assert_eq!(a.scratch_len(), 0);
    Ok(())
}

#[test]
fn the_symmetry_of_the_parts_of_stokes_is_inferred() -> Result<()> {
    let (l, bt) = stokes_parts(&[6, 9])?;
    let a = block_diagonal([&l, &l])?;
    assert_eq!(a.shifted(0.5)?.symmetry(), Symmetry::PositiveDefinite);
    assert_eq!((-&l).symmetry(), Symmetry::Hermitian);
    assert_eq!((bt.t() * &a * &bt)?.symmetry(), Symmetry::Hermitian);
    assert_eq!(blocks([[Some(&a), Some(&bt)], [Some(&bt.t()), None]])?.symmetry(), Symmetry::Hermitian);
    assert_eq!(saddle(&a, &bt)?.symmetry(), Symmetry::General);
    Ok(())
}

#[test]
fn symmetry_is_inferred_around_opaque_parts() -> Result<()> {
    let b = from_fn_with_adjoint(
        (1, 2),
        |x: &[f64], y| y[0] = x[0] - x[1],
        |x, y| y.copy_from_slice(&[x[0], -x[0]]),
    )?;
    let a = from_fn((2, 2), |x: &[f64], y| y.copy_from_slice(x))?.assume(Symmetry::PositiveDefinite);
    assert_eq!((&b * &a * b.t())?.symmetry(), Symmetry::Hermitian);
    let assumed = ((&b * b.t())? * 2.0).assume(Symmetry::PositiveDefinite);
    assert_eq!((assumed.t() * 3.0).symmetry(), Symmetry::PositiveDefinite);
    Ok(())
}

/// The Kronecker product of the models, applied to `x` one axis at a time.
fn kron_model<T: Scalar>(factors: &[Sample<T>], x: &[T]) -> Array1<T> {
    let grid: Vec<_> = factors.iter().map(|factor| factor.matrix.ncols()).collect();
    let mut values = ArrayD::from_shape_vec(grid, x.to_vec()).unwrap();
    for (axis, Sample { matrix, .. }) in factors.iter().enumerate() {
        let mut shape = values.shape().to_vec();
        shape[axis] = matrix.nrows();
        let mut next = ArrayD::zeros(shape);
        for ((row, col), &entry) in matrix.indexed_iter().filter(|(_, entry)| !entry.is_zero()) {
            next.index_axis_mut(Axis(axis), row).scaled_add(entry, &values.index_axis(Axis(axis), col));
        }
        values = next;
    }
    values.into_flat()
}

/// 2×2 blocks of two terms each, large enough for threads, with grids that differ between the fields.
fn large_block_systems<T: Scalar>() {
    let bands = [Kind::Identity, Kind::Banded, Kind::Neumann, Kind::Periodic, Kind::VariableBand];
    let fields: [[&[usize]; 2]; 5] = [
        [&[301, 257], &[301, 257]],
        [&[300, 451], &[299, 450]],
        [&[41, 40, 43], &[41, 40, 43]],
        [&[130, 180, 3], &[130, 180, 3]],
        [&[9, 8, 7, 6, 45], &[8, 9, 7, 5, 45]],
    ];
    let mut runner = runner();
    for (grids, kinds) in fields.iter().map(|grids| (grids, &bands[..])).chain([(&fields[2], Kind::ALL)]) {
        let sizes = grids.map(|grid| grid.iter().product::<usize>());
        let x = sizes.map(|size| random_vector::<T>(size, size as u64).to_vec());
        let mut expected = sizes.map(Array1::zeros);
        let mut term = |i: usize, j: usize| {
            let factor = |(&rows, &cols)| {
                let strategy = expressions().depth(0).kinds(kinds.to_vec()).shape(rows, cols).scalar();
                strategy.new_tree(&mut runner).unwrap().current()
            };
            let factors: Vec<_> = grids[i].iter().zip(grids[j]).map(factor).collect();
            expected[i] += &kron_model(&factors, &x[j]);
            kron_all(factors.iter().map(|factor| &factor.op)).unwrap()
        };
        let ops = [0, 1].map(|i| [0, 1].map(|j| (term(i, j) + term(i, j)).unwrap()));
        let k = blocks(ops.iter().map(|row| row.iter().map(Some))).unwrap();
        let mut y = Array1::from_elem(k.rows(), T::from_f64(f64::NAN));
        k.dot_into(&Array1::from(x.concat()), &mut y, &mut Workspace::default()).unwrap();
        assert_close(&y, &expected.into_iter().flatten().collect::<Array1<T>>());
    }
}

/// Lines that are cut into stretches, and shared between threads when there are few of them.
fn long_lines<T: Scalar>() {
    let mut runner = runner();
    for (lines, n) in [(1, 2049), (3, 5000), (1, 300_001), (2, 150_001)] {
        let slow = operators(Kind::Banded)
            .shape(lines, lines)
            .scalar::<T>()
            .new_tree(&mut runner)
            .unwrap()
            .current();
        let (varied, two) = (random_vector::<T>(n - 3, 1), T::from_f64(2.0));
        let constant = banded((n, n), [(-1, two), (1 - n as isize, -two)]).unwrap();
        let fast = (constant + from_diagonals((n, n), [(3, varied.to_vec())])).unwrap();

        let x: Array2<T> = random_vector(lines * n, 2).into_shape_with_order((lines, n)).unwrap();
        let mut along = Array2::zeros((lines, n));
        along.slice_mut(s![.., ..n - 3]).assign(&(&x.slice(s![.., 3..]) * &varied));
        along.slice_mut(s![.., 1..]).scaled_add(two, &x.slice(s![.., ..n - 1]));
        along.column_mut(n - 1).scaled_add(-two, &x.column(0));

        let op = kron(&slow.op, &fast);
        let threads = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
        let y = threads.install(|| op.dot(&x.flatten())).unwrap();
        assert_close(&y, &slow.matrix.dot(&along).into_flat());
    }
}
