//! The promises of one operator, one function for each.

use ndarray::{Array1, Array3, s};

use super::Property;
use super::probe::{Probe, Route, Verdict, inner, length, unit_vector};
use crate::compose::{product, sum};
use crate::{Batch, Op, Result, Scalar, Structure, Symmetry, dense, kron_all};

/// How long conjugate gradients search for a direction in which ⟨p, Ap⟩ is not positive.
const DEFINITENESS_STEPS: usize = 200;

impl<T: Scalar> Probe<'_, T> {
    /// Each check relies on those before it, so the first to fail names the real fault.
    pub(super) fn check_promises(&self) -> Verdict {
        if self.op.rows() == 0 || self.op.cols() == 0 {
            return Err(self.violation(Property::Product, "every size must be at least 1"));
        }
        let x = unit_vector(self.op.cols(), 1);
        let y = self.own_product(&x)?;
        self.linearity(&|x| self.own_product(x), x.len())?;
        self.structure(&x, &y)?;
        self.batches()?;
        if self.op.symmetry() >= Symmetry::Hermitian || self.op.operator().symmetry() >= Symmetry::Hermitian {
            self.hermitian(&x, &y)?;
        }
        self.adjoint(&x, &y)?;
        if self.op.symmetry() >= Symmetry::PositiveDefinite {
            self.positive_definite(x)?;
        }
        Ok(())
    }

    fn structure(&self, x: &Array1<T>, y: &Array1<T>) -> Verdict {
        let Some(stated) = rebuilt(self.op.structure()) else { return Ok(()) };
        let stated = stated.map_err(|error| self.violation(Property::Structure, error))?;
        if stated.shape() != self.op.shape() {
            return Err(self.violation(Property::Structure, format!("it states {stated:?}")));
        }
        for op in [&stated, self.op] {
            self.expect_close(Property::Structure, "the two products", y, &self.product(op, x)?)?;
        }
        Ok(())
    }

    fn batches(&self) -> Verdict {
        let (own, (rows, cols)) = (self.op.operator(), self.op.shape());
        for batch @ Batch { outer, inner } in [Batch { outer: 2, inner: 1 }, Batch { outer: 2, inner: 3 }] {
            let mut x = unit_vector(batch.count() * cols, 3);
            // A zero vector among the others, which a shortcut might leave unwritten.
            if inner > 1 {
                x.slice_mut(s![..cols * inner; inner as isize]).fill(T::zero());
            }
            let vectors = x.view().into_shape_with_order((outer, cols, inner)).expect("the length fits");
            let mut alone = Array3::zeros((outer, rows, inner));
            for (i, k) in ndarray::indices((outer, inner)) {
                let vector = vectors.slice(s![i, .., k]).iter().copied().collect();
                alone.slice_mut(s![i, .., k]).assign(&self.own_product(&vector)?);
            }
            let route = Route {
                name: "apply_batch",
                output_len: alone.len(),
                scratch_len: own.scratch_len() + batch.gather_len((rows, cols)),
                apply: &|x, y, scratch| own.apply_batch(batch, x, y, scratch),
            };
            let what = format!("{batch:?} and its vectors one by one");
            self.expect_close(Property::Batch, &what, &self.required(&route, &x)?, &alone.into_flat())?;
        }
        Ok(())
    }

    fn hermitian(&self, x: &Array1<T>, y: &Array1<T>) -> Verdict {
        if x.len() != y.len() {
            return Err(self.violation(Property::Hermitian, "it is not square"));
        }
        let z = unit_vector(x.len(), 4);
        let difference = inner(&z, y) - inner(&self.own_product(&z)?, x);
        self.expect_small(Property::Hermitian, "⟨z, Ax⟩ and ⟨Az, x⟩", difference.norm())
    }

    fn adjoint(&self, x: &Array1<T>, y: &Array1<T>) -> Verdict {
        let (own, z) = (self.op.operator(), unit_vector(y.len(), 4));
        let route = Route {
            name: "apply_adjoint",
            output_len: x.len(),
            scratch_len: own.scratch_len(),
            apply: &|x, y, scratch| own.apply_adjoint(x, y, scratch),
        };
        let own_back = self.try_route(&route, &z)?;
        for back in [&own_back, &self.try_product(&self.op.adjoint(), &z)?].into_iter().flatten() {
            let difference = inner(&z, y) - inner(back, x);
            self.expect_small(Property::Adjoint, "⟨z, Ax⟩ and ⟨Aᴴz, x⟩", difference.norm())?;
        }
        if own_back.is_none() {
            return Ok(());
        }
        // Aᴴ may stretch a typical vector more than A does, by up to this factor.
        let gain = self.gain * (x.len() as f64 / y.len() as f64).sqrt().max(1.0);
        let of_adjoint = Self { gain, ..*self }.linearity(&|z| self.required(&route, z), z.len());
        of_adjoint.map_err(|violation| violation.in_method("apply_adjoint"))
    }

    /// Random vectors would miss a few bad eigenvalues among many good ones; these directions do not.
    fn positive_definite(&self, mut residual: Array1<T>) -> Verdict {
        let mut direction = residual.clone();
        for _ in 0..DEFINITENESS_STEPS {
            let (image, before) = (self.op.dot(&direction), length(&residual).powi(2));
            let image = image.map_err(|error| self.violation(Property::Product, error))?;
            let curvature = inner(&direction, &image).re;
            let quotient = curvature / length(&direction).powi(2);
            if quotient <= T::EPSILON * self.gain {
                return Err(self.violation(
                    Property::PositiveDefinite,
                    format!("⟨p, Ap⟩ is {quotient:.1e} for a unit vector p"),
                ));
            }
            residual.scaled_add(T::from_f64(-before / curvature), &image);
            if length(&residual) <= T::EPSILON {
                break;
            }
            direction = direction * T::from_f64(length(&residual).powi(2) / before) + &residual;
        }
        Ok(())
    }
}

/// The library's own operator with this structure.
fn rebuilt<T: Scalar>(structure: Structure<'_, T>) -> Option<Result<Op<T>>> {
    Some(match structure {
        Structure::Opaque => return None,
        Structure::Banded(band) => Ok(Op::new(band.clone())),
        Structure::Dense(matrix) => dense(matrix.to_owned()),
        Structure::Sparse(matrix) => Ok(Op::new(matrix.clone())),
        Structure::Toeplitz(entries) => entries.to_op(),
        Structure::Scaled(factor, op) => Ok(op * factor),
        Structure::Sum(terms) => sum(terms.iter().cloned()),
        Structure::Product(factors) => product(factors.iter().cloned()),
        Structure::Kron(factors) => kron_all(factors),
        Structure::Blocks(blocks) => Ok(Op::new(blocks.clone())),
        Structure::SameAs(op) => Ok(op.clone()),
    })
}
