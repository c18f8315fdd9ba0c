//! The convection matrix of bilinear elements, the one part of the cavity that is no Kronecker product.

use kron_ops::{Op, Result, from_diagonals};
use ndarray::{Array1, ArrayView1};

/// The (x, y) offsets of a square's nodes.
const CORNERS: [(usize, usize); 4] = [(0, 0), (1, 0), (0, 1), (1, 1)];

/// The rows of N(w)ᵢⱼ = ∫(w·∇φⱼ)φᵢ that belong to interior nodes, split by their columns.
pub(super) struct Convection {
    /// The columns of interior nodes: a nine-point stencil with variable coefficients.
    pub(super) interior: Op,
    /// The sum of the columns of the lid's nodes.
    pub(super) from_lid: Array1<f64>,
}

/// Assembles over `cells`×`cells` squares on [−1, 1]², for a wind given as w_x and then w_y at the nodes.
pub(super) fn convection(cells: usize, wind: ArrayView1<f64>) -> Result<Convection> {
    let side = cells + 1;
    let nodes = side * side;
    let is_interior = |(x, y): (usize, usize)| (1..cells).contains(&x) && (1..cells).contains(&y);
    let offsets = [0, 1, 2].map(|y| [0, 1, 2].map(|x| (y - 1) * side as isize + x - 1));
    let mut stencil = offsets.map(|row| row.map(|offset| (offset, vec![0.0; nodes - offset.unsigned_abs()])));
    let mut from_lid = Array1::zeros(nodes);
    let points = gauss_points(2.0 / cells as f64);
    for (x, y) in (0..cells).flat_map(|y| (0..cells).map(move |x| (x, y))) {
        let corners = CORNERS.map(|(right, up)| (x + right, y + up));
        let indices = corners.map(|(x, y)| y * side + x);
        let local = element(&points, indices.map(|node| [wind[node], wind[nodes + node]]));
        for i in (0..4).filter(|&i| is_interior(corners[i])) {
            for j in 0..4 {
                let (row, col) = (corners[i], corners[j]);
                if is_interior(col) {
                    let (_, values) = &mut stencil[1 + col.1 - row.1][1 + col.0 - row.0];
                    values[indices[i].min(indices[j])] += local[i][j];
                } else if col.1 == cells {
                    from_lid[indices[i]] += local[i][j];
                }
            }
        }
    }
    Ok(Convection { interior: from_diagonals((nodes, nodes), stencil.into_iter().flatten())?, from_lid })
}

/// The four basis functions of a square at one quadrature point.
struct GaussPoint {
    weight: f64,
    values: [f64; 4],
    gradients: [[f64; 2]; 4],
}

/// The 2×2 Gauss rule on a square of side `h`.
fn gauss_points(h: f64) -> [GaussPoint; 4] {
    let abscissae = [-0.5, 0.5].map(|half| 0.5 + half / 3f64.sqrt());
    let slopes = [-1.0 / h, 1.0 / h];
    CORNERS.map(|(s, t)| {
        let [along_x, along_y] = [abscissae[s], abscissae[t]].map(|at| [1.0 - at, at]);
        GaussPoint {
            weight: h * h / 4.0,
            values: CORNERS.map(|(x, y)| along_x[x] * along_y[y]),
            gradients: CORNERS.map(|(x, y)| [slopes[x] * along_y[y], along_x[x] * slopes[y]]),
        }
    })
}

fn element(points: &[GaussPoint; 4], wind: [[f64; 2]; 4]) -> [[f64; 4]; 4] {
    let mut local = [[0.0; 4]; 4];
    for point in points {
        let [w_x, w_y] = [0, 1].map(|axis| (0..4).map(|k| wind[k][axis] * point.values[k]).sum::<f64>());
        for (row, value) in local.iter_mut().zip(point.values) {
            for (entry, [d_x, d_y]) in row.iter_mut().zip(point.gradients) {
                *entry += point.weight * (w_x * d_x + w_y * d_y) * value;
            }
        }
    }
    local
}
