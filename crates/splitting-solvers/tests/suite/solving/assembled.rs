//! Finding the blocks of assembled matrices, and solving with them.

use kron_ops::ndarray::{Array1, s};
use kron_ops::*;
use splitting_solvers::*;

use super::support::*;

/// The matrix with its unknowns renumbered, so that the blocks interleave if the stride is not 1.
fn assembled(k: &Op, stride: usize) -> Result<Op> {
    let place = |index: usize| index * stride % k.rows();
    sparse(k.shape(), k.to_sparse()?.into_iter().map(|(row, col, value)| (place(row), place(col), value)))
}

#[test]
fn blocks_are_found_in_any_order_and_sign_convention() -> Result<()> {
    let ((a, bt), c) = (stokes_blocks(4, 2, 1.0)?, identity(16)? * 0.5);
    let systems = [
        saddle(&a, &bt, -1.0, None)?,
        saddle(&a, &bt, 1.0, None)?,
        saddle(&a, &bt, -1.0, Some(&c))?,
        saddle(&a, &bt, 1.0, Some(&-&c))?,
        saddle(&-&a, &bt, 1.0, Some(&c))?,
    ];
    let exact: Array1<f64> = Random::new(1).array(48);
    for (k, stride) in systems.iter().flat_map(|k| [(k, 1), (k, 7)]) {
        let matrix = assembled(k, stride)?;
        let system = System::detect(&matrix)?;
        assert_eq!(system.block_sizes(), [32, 16]);
        assert!(
            system
                .block(1, 1)?
                .to_sparse()?
                .iter()
                .all(|&(row, col, value)| row == col && value.abs() == 0.5)
        );
        let minres = Options::new().unpreconditioned().iteration(Iteration::Minres);
        for options in [Options::new(), minres, Options::new().method(Method::LSS)] {
            let Solution { x, report, .. } = Solver::new(&system, &options)?.solve(&matrix.dot(&exact)?)?;
            assert_close(&x, &exact, 1e-10);
            assert_eq!(report.notes[0].contains("interleaved"), stride > 1, "{:?}", report.notes);
        }
    }
    Ok(())
}

#[test]
fn a_third_block_and_a_partly_stabilised_one_are_found() -> Result<()> {
    let ((a, bt), c) = (stokes_blocks(4, 2, 1.0)?, banded((9, 16), [(0, 1.0), (1, 2.0)])?);
    let rows = [[Some(&a), Some(&bt), None], [Some(&-bt.t()), None, Some(&-c.t())], [None, Some(&c), None]];
    assert_eq!(System::detect(&assembled(&blocks(rows)?, 5)?)?.block_sizes(), [32, 16, 9]);
    let partly = diagonal((0..16).map(|i| -f64::from(i % 2)))?;
    assert_eq!(
        System::detect(&assembled(&saddle(&a, &bt, 1.0, Some(&partly))?, 1)?)?.block_sizes(),
        [32, 16]
    );
    Ok(())
}

#[test]
fn any_other_matrix_is_one_block() -> Result<()> {
    for k in [
        second_difference(9)?,
        banded((9, 9), [(-1, 1.0), (8, 1.0)])?,
        identity(1)?,
        tridiagonal(9, -1.5, 2.0, 0.5)?,
    ] {
        let system = System::detect(&assembled(&k, 1)?)?;
        assert_eq!(system.block_sizes(), [k.rows()]);
        let x = Solver::new(&system, &Options::new())?.solve(&k.dot(&Array1::ones(k.rows()))?)?.x;
        assert_close(&x, &Array1::ones(k.rows()), 1e-13);
    }
    Ok(())
}

/// Flow in a closed pipe, whose pressure is known only up to a constant.
fn enclosed(n: usize, sign: f64) -> Result<Op> {
    saddle(&tridiagonal(n, -1.3, 2.0, -0.7)?, &banded((n, n + 1), [(0, -0.3), (1, 0.3)])?, sign, None)
}

#[test]
fn singular_consistent_systems_are_solved() -> Result<()> {
    for (n, sign) in [(1, 1.0), (2, -1.0), (50, 1.0), (400, -1.0)] {
        let matrix = assembled(&enclosed(n, sign)?, 1)?;
        let exact: Array1<f64> = Random::new(1).array(2 * n + 1);
        let Solution { x, report, .. } = run(&matrix, &Options::new(), &matrix.dot(&exact)?)?;
        assert!(report.converged() && report.residual < 1e-13, "{report:?}");
        assert!(report.notes.iter().any(|note| note.contains("singular")), "{report:?}");
        assert_close(&x.slice(s![..n]), &exact.slice(s![..n]), 1e-10);

        let inconsistent = run(&matrix, &Options::new(), &Array1::ones(2 * n + 1))?.report;
        assert_eq!(inconsistent.stop_reason, StopReason::Singular, "{inconsistent:?}");
    }
    Ok(())
}

#[test]
fn null_vectors_and_guesses_are_in_the_users_order() -> Result<()> {
    let matrix = assembled(&enclosed(10, 1.0)?, 4)?;
    let mut null = Array1::zeros(21);
    (10..21).for_each(|pressure| null[pressure * 4 % 21] = 1.0);
    let mut exact: Array1<f64> = Random::new(1).array(21);
    exact = &exact - &null * (null.dot(&exact) / 11.0);
    let mut solver = Solver::new(&System::detect(&matrix)?.with_null_space([null])?, &Options::new())?;
    let b = matrix.dot(&exact)?;
    assert_close(&solver.solve(&b)?.x, &exact, 1e-12);
    assert_eq!(solver.solve_from(&b, &exact)?.report.iterations, 0);
    Ok(())
}

/// faer's sparse LU has a simplicial and a supernodal branch; the sizes reach both.
#[test]
fn random_singular_patterns_never_panic() {
    for_all(60, |random| {
        let (n, per_row) = (random.size(1..=200), random.size(0..=12));
        let mut entry = |_| (random.size(0..=n - 1), random.size(0..=n - 1), random.size(1..=2) as f64);
        let mut entries: Vec<_> = (0..n * per_row).map(&mut entry).filter(|entry| entry.0 > 0).collect();
        entries.extend(
            entries.clone().into_iter().filter(|entry| entry.0 == 1).map(|(_, col, value)| (0, col, value)),
        );
        let matrix = sparse((n, n), entries)?;
        assert!(matches!(inverse(&matrix), Err(Error::Singular { .. })));
        let b = matrix.dot(&random.array(n))?;
        let Solution { x, report, .. } =
            Solver::new(&System::detect(&matrix)?, &Options::new())?.solve(&b)?;
        assert!(
            report.converged() && norm(&(matrix.dot(&x)? - &b)) <= 1e-9 * norm(&b),
            "{n} {per_row} {report:?}"
        );
        Ok(())
    });
}
