//! Random small saddle point systems as dense matrices, and the dense algebra to check them with.

use kron_kernels::dense::eigenvalues;
use kron_kernels::factor::dense_lu;
use kron_ops::{Complex64, Scalar, dense};
use ndarray::{Array2, Axis, concatenate};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use splitting_solvers::{Method, Splitting, System};

pub(super) fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(3),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// The sizes n > m ≥ s of the blocks, and a seed for their entries.
#[derive(Clone, Copy, Debug)]
pub(super) struct Draw {
    pub(super) n: usize,
    pub(super) m: usize,
    pub(super) s: usize,
    pub(super) seed: u64,
}

pub(super) fn draws() -> impl Strategy<Value = Draw> {
    (1..4usize, 0..3usize, 2..5usize, any::<u64>()).prop_map(|(s, more, most, seed)| Draw {
        n: s + more + most,
        m: s + more,
        s,
        seed,
    })
}

impl Draw {
    pub(super) fn random<T: Scalar>(self, rows: usize, cols: usize, salt: u64) -> Array2<T> {
        let mut rng = SmallRng::seed_from_u64(self.seed ^ salt);
        let mut uniform = || rng.random_range(-1.0..1.0);
        Array2::from_shape_simple_fn((rows, cols), || T::from_c64(Complex64::new(uniform(), uniform())))
    }

    pub(super) fn definite<T: Scalar>(self, n: usize, salt: u64) -> Array2<T> {
        let root = self.random(n, n, salt);
        root.dot(&adjoint(&root)) + eye::<T>(n, 0.5)
    }

    /// Of full row rank, by a margin.
    pub(super) fn wide<T: Scalar>(self, rows: usize, cols: usize, salt: u64) -> Array2<T> {
        let leading =
            Array2::from_shape_fn((rows, cols), |(i, j)| T::from_f64(if i == j { 2.0 } else { 0.0 }));
        times(0.5, &self.random(rows, cols, salt)) + leading
    }

    pub(super) fn a<T: Scalar>(self) -> Array2<T> {
        self.definite(self.n, 1)
    }

    pub(super) fn b<T: Scalar>(self) -> Array2<T> {
        self.wide(self.m, self.n, 2)
    }

    pub(super) fn skew<T: Scalar>(self) -> Array2<T> {
        let any = self.random(self.n, self.n, 3);
        &any - &adjoint(&any)
    }

    /// A real, symmetric and positive definite Toeplitz matrix, with its circulant part.
    pub(super) fn toeplitz<T: Scalar>(self) -> (Array2<T>, Array2<T>) {
        let n = self.n;
        let mut column = self.random::<f64>(1, n, 4).row(0).to_vec();
        column[0] = 0.1 + 2.0 * column[1..].iter().map(|value| value.abs()).sum::<f64>();
        let from = |distance: &dyn Fn(usize) -> usize| {
            Array2::from_shape_fn((n, n), |(i, j)| T::from_f64(column[distance(i.abs_diff(j))]))
        };
        (from(&|gap| gap), from(&|gap| gap.min(n - gap)))
    }

    /// [A Bᴴ; −B C].
    pub(super) fn saddle<T: Scalar>(self, a: &Array2<T>, c: &Array2<T>) -> Specimen<T> {
        let b = self.b();
        Specimen { k: grid(&[&[a, &adjoint(&b)], &[&times(-1.0, &b), c]]), sizes: vec![self.n, self.m] }
    }

    /// [A Bᴴ; −B 0].
    pub(super) fn plain<T: Scalar>(self) -> Specimen<T> {
        self.saddle(&self.a(), &eye(self.m, 0.0))
    }

    /// [A Bᴴ Cᴴ; −B 0 0; −C 0 D], with its C and D.
    pub(super) fn double<T: Scalar>(self) -> (Specimen<T>, Array2<T>, Array2<T>) {
        let (c, d) = (self.random(self.s, self.n, 5), self.definite(self.s, 6));
        let coupling = grid(&[&[&c, &Array2::zeros((self.s, self.m))]]);
        (self.bordered(&times(-1.0, &coupling), &d), c, d)
    }

    /// [A Bᴴ 0; −B 0 −Cᴴ; 0 C 0].
    pub(super) fn chain<T: Scalar>(self) -> Specimen<T> {
        let coupling = grid(&[&[&Array2::zeros((self.s, self.n)), &self.wide(self.s, self.m, 7)]]);
        self.bordered(&coupling, &eye(self.s, 0.0))
    }

    fn bordered<T: Scalar>(self, row: &Array2<T>, corner: &Array2<T>) -> Specimen<T> {
        let k = grid(&[&[&self.plain().k, &times(-1.0, &adjoint(row))], &[row, corner]]);
        Specimen { k, sizes: vec![self.n, self.m, self.s] }
    }
}

pub(super) struct Specimen<T> {
    pub(super) k: Array2<T>,
    pub(super) sizes: Vec<usize>,
}

impl<T: Scalar> Specimen<T> {
    pub(super) fn single(k: Array2<T>) -> Self {
        Self { sizes: vec![k.nrows()], k }
    }

    pub(super) fn system(&self) -> System<T> {
        System::with_blocks(&dense(self.k.clone()).unwrap(), &self.sizes).unwrap()
    }

    /// diag(values₀ I, values₁ I, …).
    pub(super) fn blockwise(&self, values: &[f64]) -> Array2<T> {
        let entries =
            self.sizes.iter().zip(values).flat_map(|(&size, &value)| vec![T::from_f64(value); size]);
        Array2::from_diag(&entries.collect::<ndarray::Array1<T>>())
    }

    /// M⁻¹K.
    pub(super) fn preconditioned(&self, splitting: &Splitting<T>) -> Array2<T> {
        splitting.inverse().to_dense().unwrap().dot(&self.k)
    }

    /// I − M⁻¹K.
    pub(super) fn iteration_matrix(&self, method: Method) -> Array2<T> {
        let splitting = Splitting::builder(&self.system(), method).stationary(true).build().unwrap();
        eye(self.k.nrows(), 1.0) - self.preconditioned(&splitting)
    }

    pub(super) fn rate(&self, method: Method) -> f64 {
        radius(&self.iteration_matrix(method))
    }
}

/// A method with its leading parameters, in the order of their names; `q` is passed over.
pub(super) fn with(method: Method, values: &[f64]) -> Method {
    let names = method.parameter_names().iter().filter(|&&name| name != "q");
    names.zip(values).fold(method, |method, (name, value)| method.with(name, value).unwrap())
}

pub(super) fn eye<T: Scalar>(n: usize, value: f64) -> Array2<T> {
    Array2::from_diag_elem(n, T::from_f64(value))
}

pub(super) fn times<T: Scalar>(factor: f64, a: &Array2<T>) -> Array2<T> {
    a * T::from_f64(factor)
}

pub(super) fn adjoint<T: Scalar>(a: &Array2<T>) -> Array2<T> {
    a.t().mapv(T::conj)
}

pub(super) fn grid<T: Scalar>(rows: &[&[&Array2<T>]]) -> Array2<T> {
    let join = |axis, parts: Vec<&Array2<T>>| {
        concatenate(Axis(axis), &parts.iter().map(|part| part.view()).collect::<Vec<_>>()).unwrap()
    };
    join(0, rows.iter().map(|row| join(1, row.to_vec())).collect::<Vec<_>>().iter().collect())
}

pub(super) fn inverse<T: Scalar>(a: &Array2<T>) -> Array2<T> {
    let (lu, mut rows) = (dense_lu(a.view()).unwrap(), Array2::eye(a.nrows()));
    rows.outer_iter_mut().for_each(|mut row| lu.solve(row.as_slice_mut().unwrap()));
    rows.reversed_axes()
}

/// B A⁻¹ Bᴴ.
pub(super) fn schur<T: Scalar>(b: &Array2<T>, a: &Array2<T>) -> Array2<T> {
    b.dot(&inverse(a)).dot(&adjoint(b))
}

pub(super) fn spectrum<T: Scalar>(a: &Array2<T>) -> Vec<Complex64> {
    eigenvalues(a.view()).unwrap().to_vec()
}

/// The eigenvalues in ascending order, for a matrix whose eigenvalues are real.
pub(super) fn real_spectrum<T: Scalar>(a: &Array2<T>) -> Vec<f64> {
    let mut values: Vec<_> = spectrum(a).iter().map(|value| value.re).collect();
    values.sort_by(f64::total_cmp);
    values
}

pub(super) fn radius<T: Scalar>(a: &Array2<T>) -> f64 {
    spectrum(a).iter().fold(0.0, |largest, value| value.norm().max(largest))
}

pub(super) fn norm<T: Scalar>(a: &Array2<T>) -> f64 {
    a.iter().map(|value| value.modulus().powi(2)).sum::<f64>().sqrt()
}

#[track_caller]
pub(super) fn assert_close<T: Scalar>(found: &Array2<T>, expected: &Array2<T>, what: &str) {
    let error = norm(&(found - expected)) / norm(expected);
    assert!(error < T::EPSILON.sqrt(), "{what}: relative error {error:.1e}");
}
