//! What products and compositions allocate.

use allocation_counter::measure;
use kron_ops::ndarray::Array1;
use kron_ops::testing::{expressions, random_vector};
use kron_ops::{Scalar, block_diagonal, kron_sum, tridiagonal};
use proptest::prelude::*;

use crate::support::{for_all, in_every_scalar};

in_every_scalar!(a_product_with_a_workspace_allocates_nothing);

fn a_product_with_a_workspace_allocates_nothing<T: Scalar>() {
    for_all(prop_oneof![expressions().scalar::<T>(), expressions().depth(2).sizes(40..=160).scalar()], |a| {
        let (x, mut y) = (random_vector(a.op.cols(), 1), Array1::zeros(a.op.rows()));
        let mut workspace = a.op.workspace()?;
        let allocations = measure(|| a.op.dot_into(&x, &mut y, &mut workspace).unwrap());
        prop_assert_eq!(allocations.count_total, 0);
        Ok(())
    });
}

#[test]
fn composing_on_a_grid_takes_no_memory_in_proportion_to_it() {
    let allocations = measure(|| {
        let t = tridiagonal(1024, -1.0, 2.0, -1.0).unwrap();
        let l = kron_sum([&t, &t, &t]).unwrap();
        let a = block_diagonal([&l, &(&l * &l).unwrap()]).unwrap().shifted(1.0).unwrap();
        assert_eq!((a.rows(), a.scratch_len()), (1 << 31, 0));
    });
    assert!(allocations.bytes_max < 1 << 20, "{allocations:?}");
}
