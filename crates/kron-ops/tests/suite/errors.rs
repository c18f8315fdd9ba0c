//! Bad input gets a typed error that names the cause.

use kron_ops::ndarray::{Array1, Array2, array};
use kron_ops::*;

macro_rules! assert_refused {
    ($result:expr, $error:pat $(, $message:expr)?) => {{
        let error = $result.map(drop).expect_err(stringify!($result));
        assert!(matches!(error, $error), "{} gave {error:?}", stringify!($result));
        $(assert!(error.to_string().contains($message), "{error}");)?
    }};
}

fn ones(rows: usize, cols: usize) -> Op {
    dense(Array2::ones((rows, cols))).unwrap()
}

#[test]
fn shapes_that_do_not_fit() {
    let (a, b) = (ones(2, 3), ones(4, 5));
    assert_refused!(&a + &b, Error::ShapeMismatch { .. }, "2×3 and 4×5");
    assert_refused!(&a - &b, Error::ShapeMismatch { .. });
    assert_refused!(&a * &b + &a, Error::ShapeMismatch { .. }, "a product");
    assert_refused!(&a + zeros(3, 2), Error::ShapeMismatch { .. });
    assert_refused!(&a * identity(2), Error::ShapeMismatch { .. });
    assert_refused!(vstack([&a, &b]), Error::ShapeMismatch { .. }, "a block column");
    assert_refused!(hstack([&a, &b]), Error::ShapeMismatch { .. }, "a block row");
    assert_refused!(blocks([vec![Some(&a)], vec![Some(&a), Some(&a)]]), Error::LengthMismatch { .. });
    assert_refused!(blocks([[Some(&a), None], [None, None]]), Error::InvalidParameter { .. }, "zeros");
    assert_refused!(a.shifted(1.0), Error::NotSquare { .. }, "2×3");
    assert_refused!(kron_sum([&a]), Error::NotSquare { .. });
}

#[test]
fn vectors_of_the_wrong_length() {
    let (a, mut workspace) = (ones(2, 3), Workspace::default());
    assert_refused!(a.dot(&Array1::ones(2)), Error::LengthMismatch { expected: 3, found: 2, .. });
    assert_refused!(
        a.dot_columns(&Array2::ones((2, 3))),
        Error::LengthMismatch { expected: 3, found: 2, .. }
    );
    assert_refused!(
        a.dot_into(&Array1::ones(3), &mut Array1::ones(3), &mut workspace),
        Error::LengthMismatch { .. },
        "output"
    );
    assert_refused!(
        (&a + &a).unwrap().apply(&[1.0; 3], &mut [0.0; 2], &mut []),
        Error::LengthMismatch { .. },
        "scratch"
    );
}

#[test]
fn entries_and_ranges_outside_the_operator() {
    assert_refused!(sparse((2, 3), [(2, 0, 1.0)]), Error::OutOfRange { .. }, "(2, 0)");
    assert_refused!(ones(2, 3).block(0..2, 1..4), Error::OutOfRange { .. }, "2×3");
    assert_refused!(from_diagonals((3, 3), [(1, vec![1.0; 3])]), Error::LengthMismatch { expected: 2, .. });
    assert_refused!(banded((3, 3), [(1, 1.0), (1, 2.0)]), Error::InvalidParameter { .. }, "twice");
    let far = banded((2, 2), [(isize::MIN, 1.0), (0, 5.0), (isize::MAX, 1.0)]).unwrap();
    assert_eq!(far.t().dot(&array![1.0, 2.0]).unwrap(), array![5.0, 10.0]);
    assert_eq!(far.as_band().unwrap().get(1 << 63, 1), 0.0);
}

#[test]
fn a_size_of_zero() {
    let nothing: [&Op; 0] = [];
    let results: [Result<Op>; 13] = [
        identity(0),
        zeros(0, 2),
        diagonal([]),
        tridiagonal(0, 1.0, 1.0, 1.0),
        dense(Array2::ones((2, 0))),
        sparse((0, 1), []),
        from_fn((1, 0), |_, _| ()),
        kron_all(nothing),
        kron_sum(nothing),
        vstack(nothing),
        hstack(nothing),
        block_diagonal(nothing),
        ones(2, 2).block(1..1, 0..2),
    ];
    for result in results {
        assert_refused!(result, Error::Empty { .. }, "at least 1");
    }
}

#[test]
fn a_custom_operator_of_size_zero() {
    struct Empty;
    impl Operator for Empty {
        fn shape(&self) -> (usize, usize) {
            (0, 0)
        }
        fn apply(&self, _: &[f64], _: &mut [f64], _: &mut [f64]) -> Result<()> {
            Ok(())
        }
    }
    let (empty, a) = (Op::new(Empty), identity(2).unwrap());
    let stacked = block_diagonal([&a, &empty]).unwrap();
    for op in [
        kron(&a, &empty),
        kron(&empty, &a),
        kron(&stacked, &a),
        stacked.shifted(1.0).unwrap(),
        stacked,
        empty,
    ] {
        assert_refused!(op.dot(&Array1::ones(op.cols())), Error::Empty { .. });
    }
}

#[test]
fn data_that_are_not_finite() {
    for bad in [f64::NAN, f64::INFINITY] {
        assert_refused!(diagonal([1.0, bad]), Error::NotFinite { index: 1, .. });
        assert_refused!(diagonal([Complex64::new(0.0, bad)]), Error::NotFinite { index: 0, .. });
        assert_refused!(tridiagonal(4, 1.0, 1.0, bad), Error::NotFinite { index: 2, .. });
        assert_refused!(dense(array![[1.0, 1.0], [bad, 1.0]]), Error::NotFinite { index: 2, .. });
        assert_refused!(sparse((2, 2), [(0, 0, bad)]), Error::NotFinite { index: 0, .. });
        assert_refused!(ones(2, 2).shifted(bad), Error::InvalidParameter { .. }, "shift");
    }
}

#[test]
fn a_scale_factor_that_is_not_finite_is_reported_at_first_use() {
    let t = tridiagonal(2, -1.0, 2.0, -1.0).unwrap();
    for bad in [&t * f64::NAN, &t / 0.0, &t * 1e200 * 1e200] {
        let uses =
            [bad.t(), kron(&t, &bad), (&t + &bad).unwrap(), bad.block(0..1, 0..2).unwrap(), &bad * 0.0, bad];
        for op in uses {
            assert_refused!(op.dot(&Array1::ones(op.cols())), Error::InvalidParameter { .. }, "scale factor");
            assert_refused!(op.to_sparse(), Error::InvalidParameter { .. });
        }
    }
}

#[test]
fn a_missing_adjoint() {
    let copy = from_fn((2, 2), |x: &[f64], y| y.copy_from_slice(x)).unwrap();
    assert_refused!(copy.t().dot(&Array1::ones(2)), Error::Unsupported { .. }, "from_fn_with_adjoint");
    assert_eq!(copy.assume(Symmetry::Hermitian).t().dot(&array![1.0, 2.0]).unwrap(), array![1.0, 2.0]);
}

#[test]
fn a_rectangle_cannot_be_assumed_hermitian() {
    let sum = from_fn((1, 2), |x: &[f64], y| y[0] = x[0] + x[1]).unwrap().assume(Symmetry::Hermitian);
    assert_eq!((sum.symmetry(), sum.t().shape()), (Symmetry::General, (2, 1)));
}

#[test]
fn sizes_beyond_memory_or_beyond_counting() -> Result<()> {
    let t = tridiagonal(1 << 40, -1.0, 2.0, -1.0)?;
    let (huge, half) = (kron(&t, &t), identity(1 << 63)?);
    let column = banded((1 << 40, 1), [(0, 1.0)])?;
    let uncountable = [
        kron_sum([&t, &t])?,
        block_diagonal([&half, &half, &half])?,
        (&huge * &huge)?,
        huge.shifted(1.0)?,
        identity(usize::MAX)?,
        huge,
    ];
    for op in uncountable.iter().chain([&t, &half]) {
        assert_refused!(op.dot(&Array1::ones(3)), Error::LengthMismatch { .. });
        assert_refused!(op.t().to_dense(), Error::OutOfMemory { .. });
        assert_refused!(op.to_sparse(), Error::OutOfMemory { .. });
        assert!(op.symmetry() >= Symmetry::Hermitian);
        let (x, mut y) = (Array1::ones(4), Array1::ones(4));
        let (x, mut y) = (x.slice(ndarray::s![..;2]), y.slice_mut(ndarray::s![..;2]));
        assert_refused!(op.dot_into(&x, &mut y, &mut Workspace::default()), Error::LengthMismatch { .. });
    }
    assert_refused!(kron(&column, &column).dot(&array![1.0]), Error::OutOfMemory { .. });
    assert_refused!(kron(&column, &column).to_sparse(), Error::OutOfMemory { .. });
    Ok(())
}

#[test]
fn repeated_entries_that_overflow_are_refused() {
    let refusal = kron_ops::sparse((2, 2), [(1, 0, 1e308), (0, 0, 1.0), (1, 0, 1e308)]).unwrap_err();
    assert!(refusal.to_string().contains("(1, 0) overflow"), "{refusal}");
}
