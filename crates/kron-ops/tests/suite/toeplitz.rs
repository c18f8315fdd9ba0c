//! Toeplitz, Hankel and multilevel operators against their definitions.

use kron_ops::ndarray::{Array1, Array2, ArrayD, array};
use kron_ops::testing::{check, check_matrix, random_vector};
use kron_ops::{
    Complex32, Complex64, Error, Op, Scalar, Structure, Symmetry, Toeplitz, bttb, dense, diagonal, hankel,
    kron, symmetric_toeplitz, toeplitz, tridiagonal,
};

/// A random Toeplitz operator that is zero beyond `reach`, and its matrix.
fn random_toeplitz<T: Scalar>(rows: usize, cols: usize, reach: (usize, usize)) -> (Op<T>, Array2<T>) {
    let edge = |len, reach, seed| {
        let values = random_vector::<T>(len, seed).into_iter().enumerate();
        values.map(|(k, value)| if k <= reach { value } else { T::zero() }).collect::<Vec<_>>()
    };
    let (column, mut row) = (edge(rows, reach.0, 1), edge(cols, reach.1, 2));
    row[0] = column[0];
    let matrix =
        Array2::from_shape_fn((rows, cols), |(i, j)| if i >= j { column[i - j] } else { row[j - i] });
    (toeplitz(column, row).unwrap(), matrix)
}

fn check_with_transposes<T: Scalar>(op: &Op<T>, matrix: &Array2<T>) {
    check_matrix(op, matrix).unwrap();
    check_matrix(&op.t(), &matrix.t()).unwrap();
    check_matrix(&op.adjoint(), &matrix.t().mapv(T::conj)).unwrap();
}

fn sweep<T: Scalar>() {
    let small = (1..=12).flat_map(|rows| [(rows, 1), (rows, 7), (rows, rows)]);
    let by_fft = (129..160).flat_map(|rows| [(rows, rows), (rows, 331 - rows)]);
    for (rows, cols) in small.chain(by_fft).chain([(1, 17_000), (17_000, 1), (3, 6000)]) {
        for reach in [(rows, cols), (60, 0), (3, 70), (1, 2)] {
            let (op, matrix) = random_toeplitz::<T>(rows, cols, reach);
            check_with_transposes(&op, &matrix);
        }
    }
    for (rows, cols) in [(5, 9), (40, 30), (150, 170)] {
        let (op, _) = random_toeplitz::<T>(rows, cols, (rows, cols));
        check(&op).and_then(|()| check(&op.t())).unwrap();
    }
}

#[test]
fn products_match_the_matrix_at_every_size() {
    sweep::<f64>();
    sweep::<Complex64>();
    sweep::<f32>();
    sweep::<Complex32>();
}

/// The index along each axis of a point of a row-major grid.
fn unravel(mut point: usize, lens: impl DoubleEndedIterator<Item = usize>) -> Vec<isize> {
    let mut digits: Vec<_> = lens.rev().map(|len| (point % len, point /= len).0 as isize).collect();
    digits.reverse();
    digits
}

fn multilevel<T: Scalar>(levels: &[(usize, usize)]) {
    let values = random_vector::<T>(1009, 3);
    let entry = move |offsets: &[isize]| {
        values[offsets.iter().fold(0, |hash, offset| (hash * 57 + offset).rem_euclid(1009)) as usize]
    };
    let op = Toeplitz::from_fn(levels, entry.clone()).unwrap().to_op().unwrap();
    let rows: Vec<_> = (0..op.rows()).map(|i| unravel(i, levels.iter().map(|level| level.0))).collect();
    let cols: Vec<_> = (0..op.cols()).map(|j| unravel(j, levels.iter().map(|level| level.1))).collect();
    let matrix = Array2::from_shape_fn(op.shape(), |(i, j)| {
        entry(&cols[j].iter().zip(&rows[i]).map(|(col, row)| col - row).collect::<Vec<_>>())
    });
    check_with_transposes(&op, &matrix);
    check(&op).unwrap();
    for offset in [0, 1, -7] {
        let start = (offset.min(0_isize).unsigned_abs(), offset.max(0).unsigned_abs());
        assert_eq!(op.diagonal_at(offset).unwrap(), matrix.slice(ndarray::s![start.0.., start.1..]).diag());
    }
}

#[test]
fn multilevel_products_match_the_matrix() {
    let grids: [&[_]; 7] = [
        &[(3, 2), (4, 5)],
        &[(13, 13), (17, 17)],
        &[(21, 9), (11, 40)],
        &[(1, 1), (150, 140)],
        &[(150, 140), (1, 1)],
        &[(5, 7), (6, 4), (9, 8)],
        &[(2, 3), (4, 3), (3, 2), (1, 2), (7, 5)],
    ];
    for levels in grids {
        multilevel::<f64>(levels);
        multilevel::<Complex64>(levels);
    }
    multilevel::<f32>(&[(13, 12), (17, 19)]);
}

#[test]
fn a_kernel_is_the_image_of_a_point() {
    for (grid, lens) in [([6, 9], [3, 5]), ([20, 15], [9, 11]), ([12, 14], [31, 5]), ([300, 470], [9, 9])] {
        let kernel =
            ArrayD::from_shape_vec(&lens[..], random_vector::<f64>(lens[0] * lens[1], 4).to_vec()).unwrap();
        let x = random_vector::<f64>(grid[0] * grid[1], 5);
        let mut expected = Array1::<f64>::zeros(x.len());
        for (index, &weight) in kernel.indexed_iter() {
            for (point, &value) in x.iter().enumerate() {
                let i = (point / grid[1] + index[0]).wrapping_sub(lens[0] / 2);
                let j = (point % grid[1] + index[1]).wrapping_sub(lens[1] / 2);
                if i < grid[0] && j < grid[1] {
                    expected[i * grid[1] + j] += weight * value;
                }
            }
        }
        let error = bttb(&grid, &kernel).unwrap().dot(&x).unwrap() - expected;
        assert!(error.iter().all(|error| error.abs() < 1e-13), "{grid:?}");
    }
}

#[test]
fn few_diagonals_become_bands() {
    let (band, _) = random_toeplitz::<f64>(1000, 900, (4, 7));
    assert_eq!(band.as_band().unwrap().offsets().count(), 12);
    let stencil = bttb(&[50, 60], &Array2::<f64>::ones((5, 3))).unwrap();
    let form = stencil.normal_form().unwrap();
    assert_eq!(form.grid(), Some(vec![50, 60]));
    assert!(form.terms().iter().flat_map(|term| term.factors()).all(|factor| factor.as_band().is_some()));
    assert!(matches!(random_toeplitz::<f64>(200, 200, (200, 0)).0.t().structure(), Structure::Toeplitz(_)));
}

#[test]
fn hankel_matrices_are_constant_along_antidiagonals() {
    for (rows, cols) in [(1, 1), (2, 5), (30, 30), (190, 140)] {
        let values = random_vector::<Complex64>(rows + cols - 1, 6).to_vec();
        let op = hankel(values[..rows].to_vec(), values[rows - 1..].to_vec()).unwrap();
        let matrix = Array2::from_shape_fn((rows, cols), |(i, j)| values[i + j]);
        check_with_transposes(&op, &matrix);
        assert_eq!(op.diagonal().unwrap(), matrix.diag());
    }
    assert_eq!(hankel([1.0, 2.0], [2.0, 5.0]).unwrap().symmetry(), Symmetry::Hermitian);
}

#[test]
fn compositions_are_recognised_only_if_they_are_toeplitz() {
    let (full, _) = random_toeplitz::<f64>(12, 12, (12, 12));
    let t = tridiagonal(5, 1.0, 2.0, 3.0).unwrap();
    let composed = (kron(&full, &t) * 2.0 - kron(&full.t(), &t.t())).unwrap().shifted(0.5).unwrap();
    let entries = Toeplitz::of(&composed).unwrap();
    assert_eq!(entries.levels(), [(12, 12), (5, 5)]);
    check_matrix(&entries.to_op().unwrap(), &composed.to_dense().unwrap()).unwrap();

    assert!(Toeplitz::of(&(&t * &t).unwrap()).is_none());
    assert!(Toeplitz::of(&(&t + &diagonal([1.0, 1.0, 1.0, 1.0, 2.0]).unwrap()).unwrap()).is_none());
    assert!(Toeplitz::of(&(kron(&full, &t) + kron(&t, &full)).unwrap()).is_none());
    assert!(Toeplitz::of(&dense(array![[1.0, 2.0], [3.0, 4.0]]).unwrap()).is_none());
}

#[test]
fn only_a_hermitian_matrix_says_that_it_is() {
    let mut column = random_vector::<Complex64>(200, 7);
    column[0].im = 0.0;
    assert_eq!(symmetric_toeplitz(column.clone()).unwrap().symmetry(), Symmetry::Hermitian);
    assert_eq!(toeplitz(column.clone(), column).unwrap().symmetry(), Symmetry::General);
}

#[test]
fn definiteness_is_claimed_only_where_it_holds() {
    // The eigenvalues of this matrix fill the interval from 1/3 to 3.
    let shifted = |shift: f64| {
        symmetric_toeplitz((0..300).map(|k| 0.5_f64.powi(k) + if k == 0 { shift } else { 0.0 }))
            .unwrap()
            .symmetry()
    };
    assert_eq!([shifted(-0.33), shifted(-0.34)], [Symmetry::PositiveDefinite, Symmetry::Hermitian]);
}

#[test]
fn threads_can_share_one_plan() {
    // A long tail that x never meets makes the second operator use FFTs.
    for tail in [0, 6000] {
        let op = toeplitz([1.0, 2.0, 3.0], [1.0, 4.0, 5.0, 6.0].into_iter().chain(vec![1.0; tail])).unwrap();
        let x = Array1::from_iter([1.0, 0.0, -1.0, 2.0].into_iter().chain(vec![0.0; tail]));
        let repeat = |k: f64| {
            for _ in 0..50 {
                let error = op.dot(&(&x * k)).unwrap() - array![8.0, 8.0, 10.0] * k;
                assert!(error.iter().all(|error| error.abs() < 1e-12));
            }
        };
        std::thread::scope(|scope| (1..=8).for_each(|k| drop(scope.spawn(move || repeat(k.into())))));
    }
}

#[test]
fn a_product_with_a_workspace_allocates_nothing() {
    let blur = bttb(&[40, 50], &Array2::<f64>::ones((9, 11))).unwrap();
    for op in [random_toeplitz::<f64>(300, 200, (300, 200)).0, blur.t(), blur] {
        let (x, mut y) = (Array1::ones(op.cols()), Array1::zeros(op.rows()));
        let mut workspace = op.workspace().unwrap();
        op.dot_into(&x, &mut y, &mut workspace).unwrap();
        assert_eq!(
            allocation_counter::measure(|| op.dot_into(&x, &mut y, &mut workspace).unwrap()).count_total,
            0
        );
    }
}

#[test]
fn bad_input_is_named() {
    assert!(matches!(toeplitz::<f64>([], [1.0]), Err(Error::Empty { what: "the first column" })));
    assert!(matches!(
        toeplitz([1.0], [1.0, f64::NAN]),
        Err(Error::NotFinite { what: "the first row", index: 1 })
    ));
    assert!(toeplitz([1.0, 2.0], [3.0]).unwrap_err().to_string().contains("starts with 3"));
    assert!(hankel([1.0, 2.0], [1.0]).unwrap_err().to_string().contains("ends with 2"));
    assert!(bttb(&[4, 4], &Array2::<f64>::ones((2, 3))).unwrap_err().to_string().contains("odd"));
    assert!(matches!(bttb(&[4], &Array2::<f64>::ones((3, 3))), Err(Error::LengthMismatch { .. })));
    assert!(matches!(bttb(&[0, 4], &Array2::<f64>::ones((3, 3))), Err(Error::Empty { .. })));
    let pole = Toeplitz::from_fn(&[(9, 9)], |offsets| 1.0 / offsets[0] as f64).unwrap();
    assert!(pole.to_op().unwrap_err().to_string().contains("offsets [0] is inf"));
    for n in [1 << 24, 1 << 40] {
        let huge = Toeplitz::from_fn(&[(n, n), (n, n)], |_| 1.0).and_then(|entries| entries.to_op());
        assert!(matches!(huge, Err(Error::OutOfMemory { .. })));
    }
}
