//! Random square systems, before any scaling.

use kron_ops::Scalar;
use kron_ops::testing::{Kind, expressions, operators};
use ndarray::Array2;

use super::draw::Draw;
use super::part::Part;

/// Rows of blocks. Those on the diagonal are square, and no row or column is all holes.
pub(super) type Layout<T> = Vec<Vec<Option<Part<T>>>>;

pub(super) fn any<T: Scalar>(draw: &mut Draw) -> Layout<T> {
    let whole = match draw.between(0, 11) {
        0 | 1 => tree(draw),
        2 => line(draw),
        3 => laplacian(draw).shifted(draw.pick(&[0.0, 0.0, 0.25, -1.25])),
        4 => singular(draw),
        5 | 6 => singular_with_update(draw),
        7 | 8 => return block_system(draw),
        9 => return fields_on_a_grid(draw),
        10 => return stokes(draw),
        _ => return bordered(draw),
    };
    vec![vec![Some(whole)]]
}

fn shift(draw: &mut Draw) -> f64 {
    draw.pick(&[0.0, 0.25, 7.25])
}

fn shaped<T: Scalar>(draw: &mut Draw, rows: usize, cols: usize) -> Part<T> {
    let depth = draw.between(0, 1);
    draw.sample(expressions().depth(depth).shape(rows, cols)).into()
}

fn tree<T: Scalar>(draw: &mut Draw) -> Part<T> {
    let trees = if draw.chance(0.8) { expressions() } else { expressions().depth(2).sizes(12..=30) };
    Part::from(draw.sample(trees.square())).shifted(shift(draw))
}

fn line<T: Scalar>(draw: &mut Draw) -> Part<T> {
    use Kind::{Banded, Bttb, Hankel, Neumann, Periodic, Toeplitz, VariableBand};
    let kind = draw.pick(&[Toeplitz, Toeplitz, Banded, Neumann, Periodic, VariableBand, Hankel, Bttb]);
    let most = draw.pick(&[8, 24, 70]);
    Part::from(draw.sample(operators(kind).square().sizes(1..=most))).shifted(shift(draw))
}

/// The differences of n cells, between periodic, Neumann or Dirichlet ends.
fn difference<T: Scalar>(draw: &mut Draw, n: usize) -> Part<T> {
    match draw.between(0, 3) {
        0 => Part::band("Dp", (n, n), &|i, j| f64::from(j == (i + 1) % n) - f64::from(j == i)),
        1 | 2 => Part::band("Dn", (n - 1, n), &|i, j| f64::from(j == i + 1) - f64::from(j == i)),
        _ => Part::band("Dd", (n + 1, n), &|i, j| f64::from(j == i) - f64::from(j + 1 == i)),
    }
}

/// Dᵀ diag(k) D, with a coefficient that may vary.
fn second_difference<T: Scalar>(draw: &mut Draw, n: usize) -> Part<T> {
    let d = difference(draw, n);
    if draw.chance(0.7) {
        return d.t().times(&d);
    }
    let k: Vec<_> = (0..d.op.rows()).map(|_| draw.pick(&[0.5, 1.0, 3.0])).collect();
    d.t().times(&Part::band("k", (k.len(), k.len()), &|i, j| if i == j { k[i] } else { 0.0 })).times(&d)
}

fn laplacian<T: Scalar>(draw: &mut Draw) -> Part<T> {
    let (axes, most) = draw.pick(&[(1, 30), (2, 7), (2, 7), (3, 4)]);
    let along_axis = |_| {
        let n = draw.between(2, most);
        second_difference(draw, n)
    };
    (0..axes).map(along_axis).reduce(|sum, axis| sum.kron_sum(&axis)).unwrap()
}

fn singular<T: Scalar>(draw: &mut Draw) -> Part<T> {
    let (n, m) = (draw.between(2, 10), draw.between(1, 3));
    match draw.between(0, 3) {
        0 => {
            let inner = n.saturating_sub(m).max(1);
            let left = draw.sample(operators(Kind::Dense).shape(n, inner));
            Part::from(left).times(&shaped(draw, inner, n))
        }
        1 => second_difference(draw, n).kron(&shaped(draw, m, m).shifted(0.25)),
        2 => shaped(draw, n, n).shifted(7.25).times(&second_difference(draw, n)),
        _ => laplacian(draw),
    }
}

/// The update makes a regular whole of a singular base, as a rule, or of one that is nearly so.
fn singular_with_update<T: Scalar>(draw: &mut Draw) -> Part<T> {
    let tiny = T::EPSILON.log2().round() * draw.pick(&[0.5, 0.75]);
    let base = singular::<T>(draw).shifted(draw.pick(&[0.0, 0.0, tiny.round().exp2()]));
    let (n, rank) = (base.op.rows(), draw.between(1, 3));
    if draw.chance(0.3) {
        let ones = Array2::from_elem((n, 1), 0.5.into());
        return base.plus(&Part::low_rank(&ones, &ones));
    }
    let [u, v] = [(); 2].map(|()| Part::<T>::from(draw.sample(operators(Kind::Dense).shape(n, rank))).matrix);
    base.plus(&Part::low_rank(&u, &v))
}

/// Blocks with holes, around one full diagonal that need not be the main one.
fn layout<T: Scalar>(
    draw: &mut Draw,
    count: usize,
    block: &dyn Fn(&mut Draw, usize, usize) -> Part<T>,
) -> Layout<T> {
    let (turn, shift) = (draw.pick(&[0, 0, 0, 1]), shift(draw));
    let mut at = |i: usize, j: usize| {
        let is_present = j == (i + turn) % count || draw.chance(0.6);
        is_present.then(|| block(draw, i, j).shifted(if i == j { shift } else { 0.0 }))
    };
    (0..count).map(|i| (0..count).map(|j| at(i, j)).collect()).collect()
}

fn block_system<T: Scalar>(draw: &mut Draw) -> Layout<T> {
    let (count, common, is_even) = (draw.between(2, 3), draw.between(1, 10), draw.chance(0.5));
    let sizes: Vec<_> = (0..count).map(|_| if is_even { common } else { draw.between(1, 8) }).collect();
    layout(draw, count, &|draw, i, j| shaped(draw, sizes[i], sizes[j]))
}

fn fields_on_a_grid<T: Scalar>(draw: &mut Draw) -> Layout<T> {
    use Kind::{Banded, Identity, Neumann, Periodic, PositiveDefinite};
    let (fields, ny, nx) = (draw.between(1, 3), draw.between(2, 5), draw.between(2, 6));
    let band = |draw: &mut Draw, n: usize| {
        let kind = draw.pick(&[Identity, Identity, Banded, PositiveDefinite, Neumann, Periodic]);
        Part::from(draw.sample(operators(kind).shape(n, n)))
    };
    let term = |draw: &mut Draw| band(draw, ny).kron(&band(draw, nx));
    layout(draw, fields, &|draw, _, _| term(draw).plus(&term(draw)))
}

/// Staggered Stokes. With no open side, the pressure is known only up to a constant.
fn stokes<T: Scalar>(draw: &mut Draw) -> Layout<T> {
    let (ny, nx) = (draw.between(2, 5), draw.between(2, 5));
    let (dy, dx) = (difference::<T>(draw, ny), difference::<T>(draw, nx));
    let (gx, gy) = (Part::identity(ny).kron(&dx), dy.kron(&Part::identity(nx)));
    let (mass, sign) = (draw.pick(&[0.0, 0.0, 4.0]), draw.pick(&[1.0, -1.0]));
    let [cells_y, cells_x] = [&dy, &dx].map(|d| d.t().times(d));
    let [faces_y, faces_x] = [&dy, &dx].map(|d| d.times(&d.t()));
    let [ax, ay] = [cells_y.kron_sum(&faces_x), faces_y.kron_sum(&cells_x)].map(|a| a.shifted(mass));
    let divergence = vec![Some(gx.t().scaled(sign)), Some(gy.t().scaled(sign)), None];
    vec![vec![Some(ax), None, Some(gx)], vec![None, Some(ay), Some(gy)], divergence]
}

/// A singular block, with constraints that may make the whole regular.
fn bordered<T: Scalar>(draw: &mut Draw) -> Layout<T> {
    let a = singular::<T>(draw);
    let (n, count) = (a.op.rows(), draw.between(1, 3));
    let border = match draw.chance(0.4) {
        true => Part::band("ones", (n, 1), &|_, _| 1.0),
        false => draw.sample(operators(Kind::Dense).shape(n, count)).into(),
    };
    vec![vec![Some(a), Some(border.clone())], vec![Some(border.t()), None]]
}
