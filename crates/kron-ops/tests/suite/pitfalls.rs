//! Small inputs on which operator libraries are known to go wrong, with answers worked by hand.

use kron_ops::ndarray::{Array1, array};
use kron_ops::{Op, Result, Structure, Symmetry, dense, diagonal, from_fn, identity, kron};

fn two_factors() -> Result<(Op, Op)> {
    Ok((dense(array![[1.0, 2.0], [3.0, 4.0]])?, dense(array![[0.0, 5.0], [6.0, 7.0]])?))
}

#[test]
fn a_kronecker_product_acts_on_a_row_major_grid() -> Result<()> {
    let ((a, b), x) = (two_factors()?, array![1.0, 2.0, 3.0, 4.0]);
    assert_eq!(kron(&a, &b).dot(&x)?, array![50.0, 112.0, 110.0, 244.0]);
    assert_eq!(kron(&a, &b).t().dot(&x)?, array![84.0, 148.0, 120.0, 210.0]);
    Ok(())
}

#[test]
fn kronecker_factors_may_be_rectangular() -> Result<()> {
    let k = kron(&dense(array![[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]])?, &dense(array![[1.0], [-1.0]])?);
    assert_eq!(k.dot(&array![1.0, 0.0, 2.0])?, array![7.0, -7.0, 16.0, -16.0]);
    assert_eq!(k.t().dot(&array![1.0, 2.0, 3.0, 5.0])?, array![-9.0, -12.0, -15.0]);
    Ok(())
}

#[test]
fn factors_that_do_not_pair_up_still_multiply_lazily() -> Result<()> {
    let (a, b) = two_factors()?;
    let product = (kron(&a, &identity(3)?) * kron(&diagonal([1.0, 2.0, 3.0])?, &b))?;
    assert_eq!(product.dot(&Array1::ones(6))?, array![57.0, 43.0, 88.0, 119.0, 99.0, 186.0]);
    assert!(matches!(product.structure(), Structure::Product([_, _])));
    Ok(())
}

#[test]
fn a_composition_needs_neither_allocation_nor_clean_buffers() -> Result<()> {
    let left = dense(array![[1.0, 0.0, 1.0], [0.0, 1.0, 1.0]])?;
    let product = (left * dense(array![[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]]))?;
    let (mut y, mut scratch) = ([f64::NAN; 2], vec![f64::NAN; product.scratch_len()]);
    let allocations =
        allocation_counter::measure(|| product.apply(&[1.0, 1.0], &mut y, &mut scratch).unwrap());
    assert_eq!((y, allocations.count_total), ([14.0, 18.0], 0));
    Ok(())
}

#[test]
fn an_opaque_factor_of_one_entry_does_not_expand_for_ever() -> Result<()> {
    let double = from_fn((1, 1), |x: &[f64], y| y[0] = 2.0 * x[0])?;
    let k = kron(&two_factors()?.0, &double);
    assert_eq!((k.symmetry(), k.dot(&array![1.0, 1.0])?), (Symmetry::General, array![6.0, 14.0]));
    Ok(())
}
