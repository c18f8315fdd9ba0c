//! Definite Toeplitz matrices, block Toeplitz ones, and blurs with reflective edges.

use kron_kernels::toeplitz_cholesky::factorise;
use kron_ops::testing::random_vector;
use kron_ops::{
    Complex64, Edges, Op, Result, Scalar, blocks, bttb, convolution, dense, hankel, kron, sparse,
    symmetric_toeplitz, toeplitz,
};
use ndarray::{Array1, Array2};
use splitting_solvers::{Options, Solver, System, log_det};

use super::support::*;

seeded!(definite_determinants: 2, channels_in_any_order: 2, reflective_blurs: 1);

/// A covariance that falls as a power of the lag, turned in the complex plane if the type allows.
fn covariance<T: Scalar>(n: usize, width: usize, turn: f64) -> Vec<T> {
    let lag = |k: f64| Complex64::cis(turn * k) * (1.0 - k / width as f64).max(0.0) / (1.0 + k).sqrt();
    (0..n).map(|k| T::from_c64(lag(k as f64))).collect()
}

fn definite_determinants<T: Scalar>(seed: u64) -> Result<()> {
    let op = symmetric_toeplitz(covariance::<T>(300, [300, 150][seed as usize], 0.3))?;
    for shift in [0.1, -0.9] {
        let op = op.shifted(T::from_f64(shift))?;
        let (found, expected) = (log_det(&op)?, log_det(&dense(op.to_dense()?)?)?);
        assert!(
            (found.ln_abs - expected.ln_abs).abs() + (found.sign - expected.sign).modulus()
                < 1e5 * T::EPSILON
        );
    }
    Ok(())
}

#[test]
fn a_long_memory_has_the_determinant_that_hosking_gives() -> Result<()> {
    // Fractional noise of order d has the partial correlations d/(k − d).
    let (n, d) = (3000, 0.3);
    let next =
        |rho: &mut f64, k: usize| Some(std::mem::replace(rho, *rho * (k as f64 + d) / (k as f64 + 1.0 - d)));
    let expected: f64 = (1..n).map(|k| (n - k) as f64 * (-(d / (k as f64 - d)).powi(2)).ln_1p()).sum();
    let found = log_det(&symmetric_toeplitz((0..n).scan(1.0, next))?)?.ln_abs;
    assert!((found - expected).abs() < 1e-9, "{found} for {expected}");
    Ok(())
}

#[test]
fn the_toeplitz_cholesky_factor_solves_across_its_blocks_and_tiles() -> Result<()> {
    for (n, width, turn) in [(1, 1, 0.0), (513, 1, 0.0), (1300, 1300, 0.4), (2600, 700, 0.0), (1024, 3, 0.4)]
    {
        let (column, x) = (covariance::<Complex64>(n, width, turn), random_vector::<Complex64>(n, 1));
        let mut b = symmetric_toeplitz(column.clone())?.dot(&x)?.to_vec();
        factorise(n, &column[..width]).expect("it is positive definite").solve(&mut b);
        assert_near(&Array1::from(b), &x, 1e4);
    }
    Ok(())
}

#[test]
fn a_gaussian_kernel_with_a_tiny_nugget_is_factorised() -> Result<()> {
    let k = symmetric_toeplitz((0..3000).map(|k| f64::exp(-0.5 * (f64::from(k) / 30.0).powi(2))))?
        .shifted(1e-10)?;
    let x = random_vector::<f64>(3000, 1);
    let solution = Solver::new(&System::new(&k)?, &Options::new().fallback(false))?.solve(&k.dot(&x)?)?;
    assert!(
        solution.report.converged() && solution.report.plan.to_string().contains("Cholesky"),
        "{}",
        solution.report
    );
    assert_near(&solution.x, &x, 1e13);
    Ok(())
}

fn channels_in_any_order<T: Scalar>(seed: u64) -> Result<()> {
    // The tails are long with the first seed, and die away with the second.
    let (n, fall) = (261, [1.0, 0.5_f64][seed as usize]);
    let between = |pair: usize| -> Result<Op<T>> {
        let decaying = |seed| {
            random_vector::<T>(n, seed)
                * Array1::from_shape_fn(n, |k| {
                    T::from_f64(0.3 * fall.powi(k.min(70) as i32) / (1 + k * k) as f64)
                })
        };
        let (mut column, mut row) = (decaying(seed + pair as u64), decaying(seed + 10 + pair as u64));
        column[0] += T::from_f64(if pair.is_multiple_of(3) { 2.0 } else { 0.0 });
        row[0] = column[0];
        toeplitz(column, row)
    };
    let pairs = (0..4).map(between).collect::<Result<Vec<_>>>()?;
    let unit = |pair: usize| sparse((2, 2), [(pair / 2, pair % 2, T::one())]);
    let sum =
        |term: &dyn Fn(usize) -> Result<Op<T>>| (1..4).try_fold(term(0)?, |sum, pair| sum + term(pair)?);
    let in_blocks = blocks(pairs.chunks(2).map(|row| row.iter().map(Some)))?;
    let cases = [
        (&in_blocks + in_blocks.adjoint())?.shifted(T::one())?,
        sum(&|pair| Ok(kron(&unit(pair)?, &pairs[pair])))?,
        sum(&|pair| {
            Ok(kron(&pairs[pair], &dense(shifted(matrix(2, 2, pair as u64), (pair % 3 == 0).into()))?))
        })?,
        in_blocks,
    ];
    cases.iter().try_for_each(|op| assert_solves(op, &op.to_dense()?, "block-toeplitz"))
}

fn reflective_blurs<T: Scalar>(seed: u64) -> Result<()> {
    let quarter = random_vector::<T>(25, seed);
    let kernel = Array2::from_shape_fn((9, 9), |(i, j)| {
        quarter[5 * i.abs_diff(4) + j.abs_diff(4)] * T::from_f64(0.05)
    });
    let blur = convolution(&[17, 18], &kernel, Edges::Reflective)?;

    // The same by hand: mirror the image into a margin, convolve, and crop.
    let mirrored =
        |point: usize, n: usize| if point < 4 { 3 - point } else { (point - 4).min(2 * n + 3 - point) };
    let pad = sparse(
        (25 * 26, 306),
        (0..25 * 26).map(|p| (p, mirrored(p / 26, 17) * 18 + mirrored(p % 26, 18), T::one())),
    )?;
    let crop = sparse((306, 25 * 26), (0..306).map(|p| (p, (p / 18 + 4) * 26 + p % 18 + 4, T::one())))?;
    let by_hand = (crop * bttb(&[25, 26], &kernel)? * pad)?;
    assert_near(&by_hand.to_dense()?.into_flat(), &blur.to_dense()?.into_flat(), 100.0);

    // On a line it is a Toeplitz matrix plus a Hankel one.
    let taps = |from: usize| {
        (from..from + 300).map(|k| T::from_f64(if k < 200 { 0.9_f64.powi(k as i32) } else { 0.0 }))
    };
    let line = (symmetric_toeplitz(taps(0))? + hankel(taps(1), taps(1).rev())?)?;
    for b in [blur, by_hand, line] {
        let normal = (b.adjoint() * &b)?.shifted(T::from_f64(0.5))?;
        assert_solves(&normal, &normal.to_dense()?, "cosines")?;
    }
    let lopsided =
        convolution(&[17, 18], &matrix::<T>(9, 9, seed), Edges::Reflective)?.shifted(T::from_f64(9.0))?;
    assert_ne!(Solver::new(&System::new(&lopsided)?, &Options::new())?.method(), "cosines");
    Ok(())
}

seeded!(periodic_blurs: 2);

fn periodic_blurs<T: Scalar>(seed: u64) -> Result<()> {
    let blur = |shape: [usize; 2]| convolution(&shape, &matrix::<T>(13, 14, seed), Edges::Periodic);
    let (b, crossed) = (blur([17, 18])?, blur([18, 17])?);
    let normal = (b.adjoint() * &b)?.shifted(T::from_f64(5.0))?;
    assert_solves(&normal, &normal.to_dense()?, "circulant")?;
    assert!(circulant::Circulant::of(&(b * crossed)?).is_none());
    Ok(())
}
