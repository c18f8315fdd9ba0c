//! Random data, model systems and comparisons.

use kron_ops::ndarray::{Array, Array1, Array2, ArrayRef, Dimension, ShapeBuilder};
use kron_ops::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use splitting_solvers::{Options, Solution, Solver, System};

pub(super) struct Random(SmallRng);

impl Random {
    pub(super) fn new(seed: u64) -> Self {
        Self(SmallRng::seed_from_u64(seed))
    }

    pub(super) fn size(&mut self, sizes: std::ops::RangeInclusive<usize>) -> usize {
        self.0.random_range(sizes)
    }

    pub(super) fn scalar<T: Scalar>(&mut self) -> T {
        T::from_c64(Complex64::new(self.0.random_range(-1.0..1.0), self.0.random_range(-1.0..1.0)))
    }

    pub(super) fn array<T: Scalar, D: Dimension>(
        &mut self,
        shape: impl ShapeBuilder<Dim = D>,
    ) -> Array<T, D> {
        Array::from_shape_simple_fn(shape, || self.scalar())
    }

    /// Unsymmetric, with its eigenvalues well inside the right half-plane.
    pub(super) fn regular<T: Scalar>(&mut self, n: usize) -> Array2<T> {
        self.array::<T, _>((n, n)) + Array2::<T>::eye(n) * T::from_f64(1.0 + 2.0 * (n as f64).sqrt())
    }

    pub(super) fn positive_definite<T: Scalar>(&mut self, n: usize) -> Array2<T> {
        let root = self.array::<T, _>((n, n));
        adjoint(&root).dot(&root) + Array2::<T>::eye(n)
    }

    /// Variable diagonals, the main one raised by `shift`.
    pub(super) fn band<T: Scalar>(&mut self, n: usize, offsets: &[isize], shift: f64) -> Op<T> {
        let diagonal = |&offset: &isize| {
            let shift = T::from_f64(if offset == 0 { shift } else { 0.0 });
            (offset, (offset.unsigned_abs()..n).map(|_| self.scalar::<T>() + shift).collect::<Vec<_>>())
        };
        from_diagonals((n, n), offsets.iter().filter(|offset| offset.unsigned_abs() < n).map(diagonal))
            .unwrap()
    }
}

/// Runs a property on seeded random cases.
pub(super) fn for_all(cases: u32, property: impl Fn(&mut Random) -> Result<()>) {
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    };
    let outcome = TestRunner::new(config).run(&(0..u64::MAX), |seed| Ok(property(&mut Random::new(seed))?));
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}

pub(super) fn adjoint<T: Scalar>(matrix: &Array2<T>) -> Array2<T> {
    matrix.t().mapv(T::conj)
}

pub(super) fn norm<T: Scalar>(vector: &Array1<T>) -> f64 {
    vector.fold(0.0, |norm, value| value.modulus().hypot(norm))
}

#[track_caller]
pub(super) fn assert_close<T: Scalar, D: Dimension>(
    found: &ArrayRef<T, D>,
    expected: &ArrayRef<T, D>,
    tolerance: f64,
) {
    assert_eq!(found.shape(), expected.shape());
    let errors = found.iter().zip(expected).map(|(&found, &expected)| (found - expected).modulus());
    let error = errors.max_by(f64::total_cmp).unwrap_or(0.0);
    assert!(error <= tolerance, "an entry is off by {error:e}, which is more than {tolerance:e}");
}

pub(super) fn run<T: Scalar>(k: &Op<T>, options: &Options<T>, b: &Array1<T>) -> Result<Solution<T>> {
    Solver::new(&System::new(k)?, options)?.solve(b)
}

/// Solves for a random solution, and checks that it is found.
#[track_caller]
pub(super) fn recover<T: Scalar>(k: &Op<T>, options: &Options<T>, tolerance: f64) -> Result<Solution<T>> {
    let exact = Random::new(7).array(k.rows());
    let solution = run(k, options, &k.dot(&exact)?)?;
    assert!(solution.report.converged(), "{:#?}", solution.report);
    assert_close(&solution.x, &exact, tolerance);
    Ok(solution)
}

/// The same products, with the structure hidden.
pub(super) fn opaque<T: Scalar>(op: &Op<T>) -> Result<Op<T>> {
    struct Opaque<T: Scalar>(Op<T>, Op<T>);
    impl<T: Scalar> Operator<T> for Opaque<T> {
        fn shape(&self) -> (usize, usize) {
            self.0.shape()
        }
        fn scratch_len(&self) -> usize {
            self.0.scratch_len().max(self.1.scratch_len())
        }
        fn apply(&self, x: &[T], y: &mut [T], scratch: &mut [T]) -> Result<()> {
            self.0.apply(x, y, scratch)
        }
        fn apply_adjoint(&self, x: &[T], y: &mut [T], scratch: &mut [T]) -> Result<()> {
            self.1.apply(x, y, scratch)
        }
    }
    Ok(Op::new(Opaque(op.clone(), op.adjoint())))
}

pub(super) fn second_difference<T: Scalar>(p: usize) -> Result<Op<T>> {
    tridiagonal(p, -T::one(), T::from_f64(2.0), -T::one())
}

pub(super) fn saddle<T: Scalar>(a: &Op<T>, bt: &Op<T>, sign: f64, c: Option<&Op<T>>) -> Result<Op<T>> {
    blocks([[Some(a), Some(bt)], [Some(&(bt.adjoint() * T::from_f64(sign))), c]])
}

/// The blocks A and Bᵀ of Stokes flow on a grid with p points along each axis.
pub(super) fn stokes_blocks(p: usize, axes: usize, nu: f64) -> Result<(Op, Op)> {
    let h = 1.0 / (p + 1) as f64;
    let (i, t, f) =
        (identity(p)?, second_difference(p)? * (nu / h / h), tridiagonal(p, -1.0 / h, 1.0 / h, 0.0)?);
    let laplacian = kron_sum(vec![&t; axes])?;
    let gradient = |along: usize| kron_all((0..axes).map(|axis| if axis == along { &f } else { &i }));
    let gradients = (0..axes).rev().map(gradient).collect::<Result<Vec<_>>>()?;
    Ok((block_diagonal(vec![&laplacian; axes])?, vstack(&gradients)?))
}

pub(super) fn stokes(p: usize, axes: usize, nu: f64) -> Result<Op> {
    let (a, bt) = stokes_blocks(p, axes, nu)?;
    saddle(&a, &bt, -1.0, None)
}

/// From n points to the n − 1 gaps between them.
pub(super) fn difference(n: usize) -> Result<Op> {
    banded((n - 1, n), [(0, -1.0), (1, 1.0)])
}

pub(super) fn neumann(n: usize) -> Result<Op> {
    difference(n)?.t() * difference(n)?
}

pub(super) fn neumann_grid(sizes: &[usize]) -> Result<Op> {
    kron_sum(&sizes.iter().map(|&n| neumann(n)).collect::<Result<Vec<_>>>()?)
}

pub(super) fn mean_free(len: usize) -> Array1<f64> {
    let values: Array1<f64> = Random::new(5).array(len);
    &values - values.sum() / len as f64
}

/// Stokes flow on a staggered grid between no-slip walls, with `shift` times the identity added to A.
pub(super) fn staggered(p: usize, axes: usize, shift: f64) -> Result<Op> {
    let (i, d) = (identity(p)?, difference(p)?);
    let walls = diagonal((0..p).map(|i| 2.0 * f64::from(i == 0 || i == p - 1)))?;
    let (along, across) = ((&d * d.t())?, (neumann(p)? + walls)?);
    let laplacian = |field| kron_sum((0..axes).map(|axis| if axis == field { &along } else { &across }));
    let gradient = |field| kron_all((0..axes).map(|axis| if axis == field { &d } else { &i }));
    let a = block_diagonal(&(0..axes).map(laplacian).collect::<Result<Vec<_>>>()?)?.shifted(shift)?;
    saddle(&a, &vstack(&(0..axes).map(gradient).collect::<Result<Vec<_>>>()?)?, 1.0, None)
}
