//! K_c⁻¹ from edge sources to edge traces, summed over the modes of one axis.

use bytemuck::cast_slice_mut;
use kron_kernels::dense::matmul;
use kron_ops::{Complex64, Result};
use ndarray::{Array2, ShapeBuilder};

use super::model::Model;
use super::panels::Panels;
use super::symbol::{Symbol, singular};
use crate::krylov::allocate;

/// With G the inverse symbol, α the modes of the target axis and β all those of the other, this is
/// the map u ↦ v with v(α) = Σ_β G(α, β) u(β) / period, for u(−β) the conjugate of u(β).
///
/// It is linear over the reals only, and is stored as a real matrix between the panels' nodes.
pub(super) struct Coupling {
    target: usize,
    fields: usize,
    /// Rows and columns are indexed by node, field, and real or imaginary part. It is stored by
    /// columns, since it multiplies only a few vectors and the long side must be the vectorised one.
    core: Array2<f64>,
}

/// For each mode and field, a row of complex numbers, with the real parts before the imaginary ones.
pub(super) struct Bundle {
    width: usize,
    values: Array2<f64>,
}

impl Bundle {
    pub(super) fn zeros(modes: usize, fields: usize, width: usize) -> Self {
        Self { width, values: Array2::zeros((modes, fields * 2 * width)) }
    }

    /// The real and the imaginary parts of each row, mode by mode and field by field.
    pub(super) fn rows(&self) -> impl Iterator<Item = (&[f64], &[f64])> {
        self.values
            .as_slice()
            .expect("it is contiguous")
            .chunks_exact(2 * self.width)
            .map(|row| row.split_at(self.width))
    }

    pub(super) fn rows_mut(&mut self) -> impl Iterator<Item = (&mut [f64], &mut [f64])> {
        let width = self.width;
        self.values
            .as_slice_mut()
            .expect("it is contiguous")
            .chunks_exact_mut(2 * width)
            .map(move |row| row.split_at_mut(width))
    }
}

impl Coupling {
    pub(super) fn new(model: &Model, symbol: &Symbol, panels: &[Panels; 2], target: usize) -> Result<Self> {
        let (fields, source) = (model.fields, 1 - target);
        let angles: Vec<_> =
            panels[target].nodes.iter().map(|&node| model.axes[target].angle(node)).collect();
        let table = symbol.table(target, &angles);
        let [rows, cols] = [target, source].map(|axis| panels[axis].nodes.len() * fields * 2);
        let weight = 1.0 / model.axes[source].period as f64;

        let mut core = allocate(rows * cols)?;
        for (&node, columns) in panels[source].nodes.iter().zip(core.chunks_exact_mut(fields * 2 * rows)) {
            let angle = model.axes[source].angle(node);
            let [plus, minus] = [angle, -angle].map(|angle| symbol.inverses(&table, angle));
            for (field, pair) in columns.chunks_exact_mut(2 * rows).enumerate() {
                let (for_re, for_im) = cast_slice_mut::<f64, Complex64>(pair).split_at_mut(rows / 2);
                let [plus, minus] = [&plus, &minus]
                    .map(|all| all.as_slice().expect("it is contiguous")[field..].iter().step_by(fields));
                for ((for_re, for_im), (plus, minus)) in for_re.iter_mut().zip(for_im).zip(plus.zip(minus)) {
                    // G₊u + G₋ū = (G₊ + G₋) Re u + i(G₊ − G₋) Im u.
                    (*for_re, *for_im) = ((plus + minus) * weight, (plus - minus) * Complex64::I * weight);
                }
            }
        }
        if !kron_kernels::vector::norm_squared(&core).is_finite() {
            return Err(singular());
        }
        Ok(Self {
            target,
            fields,
            core: Array2::from_shape_vec((rows, cols).f(), core).expect("the length fits"),
        })
    }

    pub(super) fn apply(&self, panels: &[Panels; 2], input: &Bundle) -> Bundle {
        let (width, (rows, cols)) = (input.width, self.core.dim());
        let gathered = panels[1 - self.target].gather(input.values.view());
        let gathered = gathered.to_shape((cols, width)).expect("the length fits");
        let mut product = Array2::zeros((rows, width).f());
        matmul(product.view_mut(), self.core.view(), gathered.view());
        let by_node =
            product.to_shape((rows / (2 * self.fields), 2 * self.fields * width)).expect("the length fits");
        Bundle { width, values: panels[self.target].interpolate(by_node.view()) }
    }
}
