//! The diagonal scalings that remove masses and spacings from a system, and leave one gradient for each axis.

use super::block::{Product, Scales};
use super::gradient::Gradient;
use super::roles::Roles;

pub(super) struct Scaling {
    pub(super) gradients: Vec<Gradient>,
    /// For each field, what multiplies its equations and its columns.
    pub(super) rows: Vec<Scales>,
    pub(super) cols: Vec<Scales>,
}

impl Scaling {
    /// The scalings that work if any do. The caller checks the scaled blocks.
    ///
    /// On a stretched grid they come down to the square roots of the volumes.
    pub(super) fn fit(Roles { blocks, .. }: &Roles, tolerance: f64) -> Option<Self> {
        let axes = blocks.nrows() - 1;
        let (mut masses, mut gradient, mut divergence) = (Vec::new(), Vec::new(), Vec::new());
        for field in 0..axes {
            masses.push(blocks[[field, field]].masses()?);
            gradient.push(per_mass(blocks[[field, axes]].as_product(tolerance)?, &masses[field]));
            divergence.push(blocks[[axes, field]].as_product(tolerance)?);
        }

        let empty = vec![Scales::new(); axes + 1];
        let mut scaling = Self { gradients: Vec::new(), rows: empty.clone(), cols: empty };
        for axis in 0..axes {
            // The terms of another velocity only weigh the cells of this axis.
            let other = (axis + 1) % axes;
            let volumes =
                times(&gradient[other].factors[axis].weights()?, &divergence[other].factors[axis].weights()?);
            let (fit, scales) =
                Gradient::fit(&gradient[axis].factors[axis], &divergence[axis].factors[axis], &volumes)?;
            for field in 0..axes {
                let cols = match field == axis {
                    true => scales.faces.clone(),
                    false => times(&gradient[field].factors[axis].weights()?, &scales.cells),
                };
                scaling.rows[field].push(reciprocals(&times(&masses[field][axis], &cols)));
                scaling.cols[field].push(cols);
            }
            scaling.rows[axes].push(reciprocals(&times(&volumes, &scales.cells)));
            scaling.cols[axes].push(scales.cells);
            scaling.gradients.push(fit);
        }
        Some(scaling)
    }
}

fn per_mass(mut product: Product, masses: &Scales) -> Product {
    for (factor, mass) in product.factors.iter_mut().zip(masses) {
        *factor = factor.scaled(&reciprocals(mass), &vec![1.0; factor.shape.1]);
    }
    product
}

fn times(left: &[f64], right: &[f64]) -> Vec<f64> {
    left.iter().zip(right).map(|(left, right)| left * right).collect()
}

fn reciprocals(values: &[f64]) -> Vec<f64> {
    values.iter().map(|value| value.recip()).collect()
}
