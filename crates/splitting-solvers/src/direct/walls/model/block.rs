//! One block of the system, as a sum of Kronecker products of [`Factor`]s.

use kron_ops::Complex64;

use super::factor::Factor;

/// A diagonal matrix on a grid, by its factor along each axis.
pub(in crate::direct::walls) type Scales = Vec<Vec<f64>>;

#[derive(Clone)]
pub(super) struct Product {
    pub(super) scale: Complex64,
    pub(super) factors: Vec<Factor>,
}

#[derive(Clone, Default)]
pub(super) struct Block(pub(super) Vec<Product>);

impl Block {
    /// The axes along which it couples neighbouring points.
    pub(super) fn coupled_axes(&self) -> Vec<usize> {
        let axes = self.0.first().map_or(0, |term| term.factors.len());
        (0..axes).filter(|&axis| self.0.iter().any(|term| !term.factors[axis].is_diagonal())).collect()
    }

    /// diag(`left`) · self · diag(`right`).
    pub(super) fn scaled(&self, left: &Scales, right: &Scales) -> Self {
        let scaled = |term: &Product| {
            let factors = term.factors.iter().enumerate();
            let factors = factors.map(|(axis, factor)| factor.scaled(&left[axis], &right[axis])).collect();
            Product { scale: term.scale, factors }
        };
        Self(self.0.iter().map(scaled).collect())
    }

    /// The terms added up, if they differ along one axis at most.
    pub(super) fn as_product(&self, tolerance: f64) -> Option<Product> {
        let (first, rest) = self.0.split_first()?;
        let mut sum = first.clone();
        for term in rest {
            match term.compared_with(&sum.factors, tolerance)? {
                (scale, None) => sum.scale += scale,
                (scale, Some(axis)) => sum.factors[axis].add_multiple(scale / sum.scale, &term.factors[axis]),
            }
        }
        Some(sum)
    }

    /// The z for which the block is z times the Kronecker product of `factors`.
    pub(super) fn multiple_of(&self, factors: &[Factor], tolerance: f64) -> Option<Complex64> {
        if self.0.is_empty() {
            return Some(Complex64::ZERO);
        }
        let (scale, differing_axis) = self.as_product(tolerance)?.compared_with(factors, tolerance)?;
        differing_axis.is_none().then_some(scale)
    }

    /// The masses Mᵢ of a block of the form T₀ ⊗ M₁ + M₀ ⊗ T₁, each up to a constant.
    pub(super) fn masses(&self) -> Option<Scales> {
        let first = self.0.first()?;
        let mass = |axis: usize| {
            let acts_elsewhere = |term: &&Product| {
                term.factors.iter().enumerate().any(|(other, factor)| other != axis && !factor.is_diagonal())
            };
            self.0.iter().find(acts_elsewhere).unwrap_or(first).factors[axis].weights()
        };
        (0..first.factors.len()).map(mass).collect()
    }

    /// The α and Tᵢ for which the block is αI + T₀ ⊕ T₁ ⊕ ….
    pub(super) fn as_kronecker_sum(&self, tolerance: f64) -> Option<(Complex64, Vec<Factor>)> {
        let shapes = self.0.first()?.factors.iter().map(|factor| factor.shape);
        let identities: Vec<_> = shapes.clone().map(|shape| Factor::identity(shape.0)).collect();
        let mut summands: Vec<_> = shapes.map(|shape| Factor::new(shape, Vec::new())).collect();
        let mut shift = Complex64::ZERO;
        for term in &self.0 {
            match term.compared_with(&identities, tolerance)? {
                (scale, None) => shift += scale,
                (scale, Some(axis)) => summands[axis].add_multiple(scale, &term.factors[axis]),
            }
        }
        Some((shift, summands))
    }
}

impl Product {
    /// Its scale once each factor is replaced by the one of `factors` that it is a multiple of, and the
    /// axis on which it is no such multiple. `None` if there is more than one such axis.
    fn compared_with(&self, factors: &[Factor], tolerance: f64) -> Option<(Complex64, Option<usize>)> {
        let (mut scale, mut differing_axis) = (self.scale, None);
        for (axis, (own, other)) in self.factors.iter().zip(factors).enumerate() {
            match own.multiple_of(other, tolerance) {
                Some(multiple) => scale *= multiple,
                None if differing_axis.is_none() => differing_axis = Some(axis),
                None => return None,
            }
        }
        Some((scale, differing_axis))
    }
}
