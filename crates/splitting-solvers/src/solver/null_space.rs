//! Keeping a declared null space out of the iterates.

use kron_kernels::basis::sweep;
use kron_ops::internal::check_len;
use kron_ops::{Error, Layout, Result, Scalar};
use ndarray::ArrayRef1;

use crate::System;
use crate::krylov::Basis;
use crate::probe::product;

impl<T: Scalar> System<T> {
    /// Takes the declared null space out of a vector, such as the difference between two solutions.
    pub fn remove_null_space(&self, x: &mut ArrayRef1<T>) -> Result<()> {
        check_len("the vector", self.layout().local_len(self.operator().cols()), x.len())?;
        let mut ordered: Vec<T> = (0..x.len()).map(|index| x[self.users_index(index)]).collect();
        NullSpace::new(self, self.block_norms()?.sum())?.remove_from(&mut ordered, self.layout());
        ordered.into_iter().enumerate().for_each(|(index, value)| x[self.users_index(index)] = value);
        Ok(())
    }
}

/// This process's part of an orthonormal basis of the null space.
pub(super) struct NullSpace<T>(Basis<T>);

impl<T: Scalar> NullSpace<T> {
    /// Checks the declared vectors against an estimate of ‖K‖.
    pub(super) fn new(system: &System<T>, operator_norm: f64) -> Result<Self> {
        let (layout, len) = (system.layout(), system.operator().rows());
        let mut basis = Basis::new(layout.local_len(len));
        for (k, vector) in system.null_space().iter().enumerate() {
            let invalid = |fault: String| Error::InvalidParameter {
                name: "null space".into(),
                reason: format!("vector {k} {fault}"),
            };
            let held = if vector.len() == len {
                layout.local_ranges(len)
            } else {
                Layout::default().local_ranges(vector.len())
            };
            basis.reserve(k + 1)?;
            let values = held.into_iter().flatten().map(|index| vector[system.users_index(index)]);
            basis.vector(k).iter_mut().zip(values).for_each(|(entry, value)| *entry = value);
            let coordinates = basis.orthonormalise(k, layout);
            if coordinates[k].modulus() <= T::EPSILON.sqrt() * kron_kernels::vector::norm(&coordinates) {
                return Err(invalid("is zero, or a combination of those before it".into()));
            }
            let image = layout.norm(&product(system.operator(), layout, basis.vector(k))?);
            if image > T::EPSILON.sqrt() * operator_norm {
                return Err(invalid(format!("is not a null vector: ‖Kv‖ / ‖v‖ is {image:.1e}")));
            }
        }
        Ok(Self(basis))
    }

    pub(super) fn remove_from(&self, x: &mut [T], layout: &Layout) {
        let vectors = self.0.vectors();
        if vectors.is_empty() {
            return;
        }
        let mut weights = vec![T::zero(); vectors.len()];
        sweep(vectors, &[], x, &mut weights);
        layout.sum(&mut weights);
        weights.iter_mut().for_each(|weight| *weight = -*weight);
        sweep(vectors, &weights, x, &mut []);
    }
}
