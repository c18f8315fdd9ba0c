//! Piecewise Chebyshev interpolation of the inverse symbol along one axis.
//!
//! The inverse symbol is analytic in θ but for poles near a few angles, usually 0. Panels that
//! halve towards those angles carry it to rounding from O(log p) nodes.

use std::f64::consts::PI;
use std::ops::Range;

use kron_kernels::dense::matmul;
use ndarray::{Array1, Array2, ArrayView2, Zip, s};

use super::axis::Axis;
use super::symbol::{Symbol, sample_modes};
use super::{X, Y};

/// A panel [a, 2a] converges by 3 + √8 a node for a pole at 0, so this many reach rounding.
const NODES: usize = 22;
/// A panel with no more modes than this keeps them all.
const MAX_EXACT: usize = 28;
const TOLERANCE: f64 = 1e-14;

pub(super) struct Panels {
    panels: Vec<Panel>,
    /// Where the nodes lie, in units of modes.
    pub(super) nodes: Vec<f64>,
}

struct Panel {
    modes: Range<usize>,
    nodes: Range<usize>,
    /// From nodes to modes; `None` if the nodes are the modes.
    interpolation: Option<Array2<f64>>,
}

impl Panels {
    pub(super) fn for_both(axes: &[Axis; 2], symbol: &Symbol) -> [Self; 2] {
        let first = [Y, X].map(|axis| Self::fit(axes, axis, symbol, &sample_modes(&axes[1 - axis])));
        // Poles away from the ends, as an indefinite operator has, can lie between the sample modes.
        let has_inner_poles = |fit: &Self| {
            let inner = fit.panels.iter().rev().skip(2).rev().skip(2);
            inner.clone().any(|panel| panel.interpolation.is_none())
        };
        if !first.iter().any(has_inner_poles) {
            return first;
        }
        let all_modes = |axis: &Axis| (0..axis.modes()).map(|mode| mode as f64).collect::<Vec<_>>();
        [Y, X].map(|axis| Self::fit(axes, axis, symbol, &all_modes(&axes[1 - axis])))
    }

    /// Bisects until each panel is accurate at the given modes of the other axis.
    fn fit(axes: &[Axis; 2], axis: usize, symbol: &Symbol, probes: &[f64]) -> Self {
        let angles: Vec<f64> =
            probes.iter().map(|&mode| axes[1 - axis].angle(mode)).flat_map(|angle| [angle, -angle]).collect();
        let table = symbol.table(1 - axis, &angles);
        let inverses = |mode: f64| symbol.inverses(&table, axes[axis].angle(mode));
        let is_accurate = |modes: &Range<usize>, nodes: &[f64]| {
            let at_nodes: Vec<_> = nodes.iter().map(|&node| inverses(node)).collect();
            // Polynomial interpolation is worst between the nodes, and nearest to a pole.
            [0, NODES / 2, NODES - 2].into_iter().all(|gap| {
                let point = nodes[gap].midpoint(nodes[gap + 1]).clamp(modes.start as f64, modes.end as f64);
                let exact = inverses(point);
                let mut error = exact.clone();
                Zip::from(&weights(nodes, point))
                    .and(&at_nodes)
                    .for_each(|&weight, at| error.scaled_add((-weight).into(), at));
                error.outer_iter().zip(exact.outer_iter()).all(|(error, exact)| {
                    let [error, size] =
                        [error, exact].map(|matrix| matrix.iter().map(|z| z.norm_sqr()).sum::<f64>());
                    error <= TOLERANCE.powi(2) * size
                })
            })
        };

        let mut fit = Self { panels: Vec::new(), nodes: Vec::new() };
        let mut pending = Vec::from_iter(Some(0..axes[axis].modes()));
        while let Some(modes) = pending.pop() {
            let nodes = chebyshev_nodes(&modes);
            if modes.len() <= MAX_EXACT {
                fit.push(modes.clone(), modes.map(|mode| mode as f64).collect(), None);
            } else if is_accurate(&modes, &nodes) {
                let mut interpolation = Array2::zeros((modes.len(), NODES));
                interpolation
                    .outer_iter_mut()
                    .zip(modes.clone())
                    .for_each(|(mut row, mode)| row.assign(&weights(&nodes, mode as f64)));
                fit.push(modes, nodes, Some(interpolation));
            } else {
                let middle = modes.start.midpoint(modes.end);
                pending.extend([middle..modes.end, modes.start..middle]);
            }
        }
        fit
    }

    fn push(&mut self, modes: Range<usize>, nodes: Vec<f64>, interpolation: Option<Array2<f64>>) {
        let start = self.nodes.len();
        self.nodes.extend(nodes);
        self.panels.push(Panel { modes, nodes: start..self.nodes.len(), interpolation });
    }

    /// From a row of values for each node to a row for each mode.
    pub(super) fn interpolate(&self, at_nodes: ArrayView2<f64>) -> Array2<f64> {
        let modes = self.panels.last().map_or(0, |panel| panel.modes.end);
        let mut at_modes = Array2::zeros((modes, at_nodes.ncols()));
        for Panel { modes, nodes, interpolation } in &self.panels {
            let (mut to, from) =
                (at_modes.slice_mut(s![modes.clone(), ..]), at_nodes.slice(s![nodes.clone(), ..]));
            match interpolation {
                Some(matrix) => matmul(to, matrix.view(), from),
                None => to.assign(&from),
            }
        }
        at_modes
    }

    /// The transpose of [`interpolate`](Self::interpolate): a sum over modes becomes a sum over nodes.
    pub(super) fn gather(&self, at_modes: ArrayView2<f64>) -> Array2<f64> {
        let mut at_nodes = Array2::zeros((self.nodes.len(), at_modes.ncols()));
        for Panel { modes, nodes, interpolation } in &self.panels {
            let (mut to, from) =
                (at_nodes.slice_mut(s![nodes.clone(), ..]), at_modes.slice(s![modes.clone(), ..]));
            match interpolation {
                Some(matrix) => matmul(to, matrix.t(), from),
                None => to.assign(&from),
            }
        }
        at_nodes
    }
}

/// Chebyshev points of the second kind, from a panel's first mode to its last.
fn chebyshev_nodes(modes: &Range<usize>) -> Vec<f64> {
    let fraction = |node: usize| (PI * node as f64 / (2 * (NODES - 1)) as f64).sin().powi(2);
    (0..NODES).map(|node| modes.start as f64 + (modes.len() - 1) as f64 * fraction(node)).collect()
}

/// The weight of each node at a point, by the barycentric formula (Berrut and Trefethen, 2004).
fn weights(nodes: &[f64], point: f64) -> Array1<f64> {
    if nodes.contains(&point) {
        return nodes.iter().map(|&node| f64::from(node == point)).collect();
    }
    let pull = |index: usize| {
        let size = if index == 0 || index == NODES - 1 { 0.5 } else { 1.0 };
        (if index.is_multiple_of(2) { size } else { -size }) / (point - nodes[index])
    };
    let pulls = Array1::from_shape_fn(NODES, pull);
    &pulls / pulls.sum()
}
