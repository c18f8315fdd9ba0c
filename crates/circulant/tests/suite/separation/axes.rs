//! One-dimensional stiffness and mass matrices, and the ways of writing a grid's operator with them.

use kron_ops::{Complex64, Op, Scalar, diagonal, from_diagonals, identity, kron_all, kron_sum};
use ndarray::{Array1, Array2, array, s};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Ends {
    Dirichlet,
    Neumann,
    Mixed,
    Robin,
    Periodic,
}

pub(super) const ENDS: [Ends; 5] = [Ends::Dirichlet, Ends::Neumann, Ends::Mixed, Ends::Robin, Ends::Periodic];

#[derive(Clone)]
pub(super) struct Axis {
    pub(super) stiffness: Array2<f64>,
    pub(super) mass: Array2<f64>,
}

/// The widths of n cells between faces at tanh(βξ), for ξ from `start` to 1. They are equal if β is 0.
pub(super) fn widths(n: usize, beta: f64, start: f64) -> Array1<f64> {
    let faces =
        Array1::linspace(start, 1.0, n + 1).mapv(|xi| if beta == 0.0 { xi } else { (beta * xi).tanh() });
    &faces.slice(s![1..]) - &faces.slice(s![..n])
}

/// Finite volumes, with a central difference for a wind.
pub(super) fn volumes(widths: &Array1<f64>, ends: Ends, wind: f64) -> Axis {
    let n = widths.len();
    let mut stiffness = Array2::zeros((n, n));
    for i in 0..if ends == Ends::Periodic { n } else { n - 1 } {
        let j = (i + 1) % n;
        let conductance = 2.0 / (widths[i] + widths[j]);
        for (row, col, weight) in [(i, j, conductance - wind / 2.0), (j, i, conductance + wind / 2.0)] {
            stiffness[[row, row]] += weight;
            stiffness[[row, col]] -= weight;
        }
    }
    let (first, last) = match ends {
        Ends::Dirichlet => (2.0 / widths[0], 2.0 / widths[n - 1]),
        Ends::Mixed => (2.0 / widths[0], 0.0),
        Ends::Robin => (0.7, 3.0),
        Ends::Neumann | Ends::Periodic => (0.0, 0.0),
    };
    stiffness[[0, 0]] += first;
    stiffness[[n - 1, n - 1]] += last;
    Axis { stiffness, mass: Array2::from_diag(widths) }
}

/// Quadratic elements.
pub(super) fn elements(widths: &Array1<f64>, ends: Ends) -> Axis {
    let local_stiffness = array![[7.0, -8.0, 1.0], [-8.0, 16.0, -8.0], [1.0, -8.0, 7.0]] / 3.0;
    let local_mass = array![[4.0, 2.0, -1.0], [2.0, 16.0, 2.0], [-1.0, 2.0, 4.0]] / 30.0;
    let n = 2 * widths.len() + usize::from(ends != Ends::Periodic);
    let (mut stiffness, mut mass) = (Array2::zeros((n, n)), Array2::zeros((n, n)));
    for (element, width) in widths.iter().enumerate() {
        for ((i, j), value) in local_stiffness.indexed_iter() {
            let place = [(2 * element + i) % n, (2 * element + j) % n];
            stiffness[place] += value / width;
            mass[place] += local_mass[[i, j]] * width;
        }
    }
    stiffness[[0, 0]] += if ends == Ends::Robin { 0.7 } else { 0.0 };
    let free = match ends {
        Ends::Dirichlet => 1..n - 1,
        Ends::Mixed => 1..n,
        _ => 0..n,
    };
    let [stiffness, mass] = [stiffness, mass].map(|all| all.slice(s![free.clone(), free.clone()]).to_owned());
    Axis { stiffness, mass }
}

pub(super) fn band<T: Scalar>(matrix: &Array2<f64>) -> Op<T> {
    let n = matrix.nrows() as isize;
    let listed =
        |k: isize| (k, matrix.slice(s![(-k).max(0).., k.max(0)..]).diag().mapv(T::from_f64).to_vec());
    from_diagonals(matrix.dim(), (1 - n..n).map(listed)).unwrap()
}

/// M ⊗ … ⊗ F ⊗ … ⊗ M.
fn along<T: Scalar>(axes: &[Axis], axis: usize, factor: &Array2<f64>) -> Op<T> {
    let factors: Vec<_> =
        (0..axes.len()).map(|k| band(if k == axis { factor } else { &axes[k].mass })).collect();
    kron_all(&factors).unwrap()
}

/// K ⊗ M + M ⊗ K + shift · M ⊗ M, in any dimension.
pub(super) fn weak_form<T: Scalar>(axes: &[Axis], shift: Complex64) -> Op<T> {
    let shift = along(axes, 0, &axes[0].mass) * T::from_c64(shift);
    (0..axes.len()).fold(shift, |sum, axis| (sum + along(axes, axis, &axes[axis].stiffness)).unwrap())
}

/// The same, with the corner entries as terms of their own.
pub(super) fn with_corner_terms<T: Scalar>(axes: &[Axis], shift: Complex64) -> Op<T> {
    let mut inner = axes.to_vec();
    let mut corners = Vec::new();
    for (index, axis) in inner.iter_mut().enumerate() {
        let mut corner = Array2::zeros(axis.mass.dim());
        corner[[0, 0]] = axis.stiffness[[0, 0]] / 2.0;
        axis.stiffness -= &corner;
        corners.push(along(axes, index, &corner));
    }
    corners.into_iter().fold(weak_form(&inner, shift), |sum, corner| (sum + corner).unwrap())
}

fn reciprocal_masses<T: Scalar>(axes: &[Axis]) -> Vec<Op<T>> {
    axes.iter().map(|axis| diagonal(axis.mass.diag().mapv(|mass| T::from_f64(1.0 / mass))).unwrap()).collect()
}

/// The weak form, with its rows divided by the diagonals of the masses.
pub(super) fn divided<T: Scalar>(axes: &[Axis], shift: Complex64) -> Op<T> {
    (kron_all(&reciprocal_masses(axes)).unwrap() * weak_form(axes, shift)).unwrap()
}

/// M⁻¹K ⊕ M⁻¹K + shift · I, with only the diagonals of the masses.
pub(super) fn strong_form<T: Scalar>(axes: &[Axis], shift: Complex64) -> Op<T> {
    let quotient = |(inverse, axis): (Op<T>, &Axis)| (inverse * band(&axis.stiffness)).unwrap();
    let sum =
        kron_sum(&reciprocal_masses(axes).into_iter().zip(axes).map(quotient).collect::<Vec<_>>()).unwrap();
    (identity(sum.rows()).unwrap() * T::from_c64(shift) + sum).unwrap()
}
