//! K_c⁻¹ from edge sources to edge traces, summed over the modes of one axis.

use kron_kernels::dense::matmul;
use kron_ops::{Complex64, Result};
use ndarray::{Array2, ArrayView2};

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
    /// Rows and columns are indexed by node, field, and real or imaginary part.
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
            .unwrap_or_default()
            .chunks_exact(2 * self.width)
            .map(|row| row.split_at(self.width))
    }

    pub(super) fn rows_mut(&mut self) -> impl Iterator<Item = (&mut [f64], &mut [f64])> {
        let width = self.width;
        self.values
            .as_slice_mut()
            .unwrap_or_default()
            .chunks_exact_mut(2 * width)
            .map(move |row| row.split_at_mut(width))
    }
}

impl Coupling {
    pub(super) fn new(model: &Model, symbol: &Symbol, panels: &[Panels; 2], target: usize) -> Result<Self> {
        let (fields, source) = (model.fields, 1 - target);
        let angles = panels[source].nodes.iter().map(|&node| model.axes[source].angle(node));
        let table = symbol.table(source, &angles.flat_map(|angle| [angle, -angle]).collect::<Vec<_>>());
        let [rows, cols] = [target, source].map(|axis| panels[axis].nodes.len() * fields * 2);
        let weight = 1.0 / model.axes[source].period as f64;

        let mut core = allocate(rows * cols)?;
        for (&node, block_row) in panels[target].nodes.iter().zip(core.chunks_exact_mut(fields * 2 * cols)) {
            let inverses = symbol.inverses(&table, model.axes[target].angle(node));
            let pairs = inverses.as_slice().unwrap_or_default().chunks_exact(2 * fields * fields);
            for (row, parts) in block_row.chunks_exact_mut(2 * cols).enumerate() {
                let (re, im) = parts.split_at_mut(cols);
                let slots = re.as_chunks_mut().0.iter_mut().zip(im.as_chunks_mut().0);
                let entries = pairs.clone().flat_map(|pair| {
                    pair[row * fields..][..fields].iter().zip(&pair[(fields + row) * fields..])
                });
                for ((re, im), (plus, minus)) in slots.zip(entries) {
                    // G₊u + G₋ū = (G₊ + G₋) Re u + i(G₊ − G₋) Im u.
                    let (even, odd) = ((plus + minus) * weight, (plus - minus) * Complex64::I * weight);
                    (*re, *im) = ([even.re, odd.re], [even.im, odd.im]);
                }
            }
        }
        if !kron_kernels::vector::norm_squared(&core).is_finite() {
            return Err(singular());
        }
        Ok(Self {
            target,
            fields,
            core: Array2::from_shape_vec((rows, cols), core).expect("the length fits"),
        })
    }

    pub(super) fn apply(&self, panels: &[Panels; 2], input: &Bundle) -> Bundle {
        let (width, (rows, cols)) = (input.width, self.core.dim());
        let gathered = panels[1 - self.target].gather(input.values.view());
        let mut product = Array2::zeros((rows, width));
        matmul(product.view_mut(), self.core.view(), reshaped(&gathered, (cols, width)));
        let by_node = (rows / (2 * self.fields), 2 * self.fields * width);
        Bundle { width, values: panels[self.target].interpolate(reshaped(&product, by_node)) }
    }
}

fn reshaped(matrix: &Array2<f64>, shape: (usize, usize)) -> ArrayView2<'_, f64> {
    matrix.view().into_shape_with_order(shape).expect("the matrix is contiguous, and the length fits")
}
