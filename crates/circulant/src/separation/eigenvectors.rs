//! The generalised eigenvectors of a real pencil that is symmetric once its rows are scaled.
//!
//! With S the scales, VᵀS·K·V and VᵀS·M·V are diagonal (Lynch, Rice and Thomas, 1964). V comes from
//! Mv = μ(K + σM)v, with σ near the geometric mean of the extreme eigenvalues of Kv = λMv. The two ends of the
//! spectrum then each lose a factor of √(λₘₐₓ/λₘᵢₙ), where the lower end would otherwise lose its square.

use kron_kernels::dense::hermitian_eigen;
use kron_ops::Complex64;
use ndarray::{Array1, Array2, Zip};

use super::cholesky::Cholesky;
use super::pattern::{Pattern, Values};
use super::pencil::Pencil;
use super::rounding::zero_if_rounding;
use super::symmetrise::symmetrised;
use super::terms::Axis;

/// The largest order. Its eigenvectors take about ten seconds.
pub(super) const MAX_ORDER: usize = 4096;
/// If K + σM is indefinite, σ is raised by these factors in turn; the last tries K alone.
const SHIFT_FACTORS: [f64; 8] = [1.0, 1e1, 1e2, 1e3, 1e4, 1e6, 1e8, 0.0];

type Entries = Vec<(usize, usize, f64)>;

/// An eigenproblem that is known to be definite, and is yet to be solved.
pub(super) struct Eigenproblem {
    pub(super) row_scales: Vec<f64>,
    len: usize,
    /// One for all vectors or, if the axis is the same backwards, one each for the even and the odd.
    subspaces: Vec<Subspace>,
    coefficients: Vec<[Complex64; 2]>,
    epsilon: f64,
}

struct Subspace {
    parity: Parity,
    stiffness: Entries,
    mass: Entries,
    /// Of K + σM.
    cholesky: Cholesky,
}

#[derive(Clone, Copy)]
enum Parity {
    Any,
    Even,
    Odd,
}

impl Eigenproblem {
    /// `None` if there is none, or if its eigenvectors' condition number would exceed `max_condition`.
    pub(super) fn find(Axis { pattern, factors }: &Axis, max_condition: f64) -> Option<Self> {
        if pattern.len > MAX_ORDER {
            return None;
        }
        let (row_scales, pencil) = symmetrised(pattern, Pencil::real(pattern, factors)?)?;
        // The eigenvectors are orthonormal in the norm of SM. With convection, its weights grow exponentially.
        let weights = sorted_moduli(pattern.diagonal(&pencil.mass).into_iter());
        if weights.last()? / weights[0] > max_condition.powi(2) {
            return None;
        }
        let is_mirrored = [&pencil.stiffness, &pencil.mass].iter().all(|matrix| is_mirrored(pattern, matrix));
        let parities: &[_] = if is_mirrored { &[Parity::Even, Parity::Odd] } else { &[Parity::Any] };
        let subspaces = parities.iter().map(|&parity| Subspace::new(pattern, &pencil, parity));
        Some(Self {
            row_scales,
            len: pattern.len,
            subspaces: subspaces.collect::<Option<_>>()?,
            coefficients: pencil.coefficients,
            epsilon: pattern.epsilon,
        })
    }

    /// Whether the eigenvectors are even or odd about the middle. The even ones then come first.
    pub(super) fn is_mirrored(&self) -> bool {
        self.subspaces.len() == 2
    }

    /// The eigenvectors as rows, and the diagonal that each factor becomes; `None` if the iteration fails.
    pub(super) fn solve(&self) -> Option<(Array2<f64>, Vec<Vec<Complex64>>)> {
        let mut vectors = Vec::with_capacity(self.len * self.len);
        let mut diagonals = vec![Vec::new(); self.coefficients.len()];
        for subspace in &self.subspaces {
            let columns = subspace.eigenvectors(subspace.parity.dimension(self.len))?;
            let (stiffness, stiffness_size) = quadratic_forms(&subspace.stiffness, &columns);
            let (mass, mass_size) = quadratic_forms(&subspace.mass, &columns);
            for (diagonal, [alpha, beta]) in diagonals.iter_mut().zip(&self.coefficients) {
                diagonal.extend((0..columns.ncols()).map(|mode| {
                    let size = alpha.l1_norm() * stiffness_size[mode] + beta.l1_norm() * mass_size[mode];
                    zero_if_rounding(alpha * stiffness[mode] + beta * mass[mode], self.epsilon * size)
                }));
            }
            let places: Vec<_> = (0..self.len).map(|point| subspace.parity.place(point, self.len)).collect();
            for column in columns.columns() {
                vectors.extend(
                    places.iter().map(|place| place.map_or(0.0, |(index, sign)| sign * column[index])),
                );
            }
        }
        Some((
            Array2::from_shape_vec((self.len, self.len), vectors).expect("the subspaces fill the axis"),
            diagonals,
        ))
    }
}

impl Subspace {
    fn new(pattern: &Pattern, pencil: &Pencil, parity: Parity) -> Option<Self> {
        let [stiffness, mass] =
            [&pencil.stiffness, &pencil.mass].map(|matrix| parity.restrict(pattern, matrix));
        let [of_stiffness, of_mass] =
            [&pencil.stiffness, &pencil.mass].map(|matrix| pattern.diagonal(matrix));
        // A second difference's eigenvalues run from about 1/n² of these ratios up to them.
        let ratios = sorted_moduli(of_stiffness.iter().zip(&of_mass).map(|(k, m)| k / m));
        let shift = ratios.get(ratios.len() / 2).unwrap_or(&1.0) / pattern.len as f64;
        let [sign_k, sign_m] =
            [of_stiffness, of_mass].map(|diagonal| diagonal.iter().sum::<Complex64>().re.signum());
        let factorise = |shift: f64| {
            let of_k = stiffness.iter().map(|&(i, j, value)| (i, j, sign_k * value));
            let of_m = mass.iter().map(|&(i, j, value)| (i, j, sign_m * shift * value));
            Cholesky::new(parity.dimension(pattern.len), of_k.chain(of_m))
        };
        // If half the shift is enough, the whole is well clear of singular.
        let with_margin =
            |factor: &f64| factorise(factor * shift / 2.0).and_then(|_| factorise(factor * shift));
        Some(Self { cholesky: SHIFT_FACTORS.iter().find_map(with_margin)?, parity, stiffness, mass })
    }

    /// The columns of L⁻ᵀQ, where Q holds the eigenvectors of L⁻¹ML⁻ᵀ.
    fn eigenvectors(&self, len: usize) -> Option<Array2<f64>> {
        let mut matrix = Array2::zeros((len, len));
        for &(i, j, value) in &self.mass {
            matrix[[i, j]] += value / 2.0;
            matrix[[j, i]] += value / 2.0;
        }
        self.cholesky.solve(&mut matrix);
        matrix = matrix.t().as_standard_layout().into_owned();
        self.cholesky.solve(&mut matrix);
        let mut vectors = hermitian_eigen(matrix.view())?.1.as_standard_layout().into_owned();
        self.cholesky.solve_transposed(&mut vectors);
        Some(vectors)
    }
}

impl Parity {
    fn dimension(self, len: usize) -> usize {
        match self {
            Self::Any => len,
            Self::Even => len.div_ceil(2),
            Self::Odd => len / 2,
        }
    }

    /// The coordinate in the subspace, and the sign, that give a vector's value at a point; `None` if it is zero.
    fn place(self, point: usize, len: usize) -> Option<(usize, f64)> {
        let (dimension, mirror) = (self.dimension(len), len - 1 - point);
        match self {
            _ if point < dimension => Some((point, 1.0)),
            Self::Odd => (mirror < dimension).then_some((mirror, -1.0)),
            Self::Any | Self::Even => Some((mirror, 1.0)),
        }
    }

    fn restrict(self, pattern: &Pattern, matrix: &Values) -> Entries {
        let restricted = |(row, col, value): (usize, usize, Complex64)| {
            let ((i, row_sign), (j, col_sign)) =
                (self.place(row, pattern.len)?, self.place(col, pattern.len)?);
            Some((i, j, row_sign * col_sign * value.re))
        };
        pattern.entries(matrix).filter_map(restricted).collect()
    }
}

fn is_mirrored(pattern: &Pattern, matrix: &Values) -> bool {
    let last = pattern.len - 1;
    let backwards =
        pattern.values(pattern.entries(matrix).map(|(row, col, value)| (last - row, last - col, value)));
    let rows = || (0..pattern.len).map(|row| pattern.row(row));
    backwards.is_some_and(|backwards| {
        rows().all(|row| pattern.rows_are_near(&matrix[row.clone()], &backwards[row]))
    })
}

/// Those that are neither zero nor infinite, ascending.
fn sorted_moduli(values: impl Iterator<Item = Complex64>) -> Vec<f64> {
    let mut moduli: Vec<_> =
        values.map(|value| value.l1_norm()).filter(|modulus| modulus.is_normal()).collect();
    moduli.sort_by(f64::total_cmp);
    moduli
}

/// vᵀAv and |v|ᵀ|A||v| for each column v. The first is accurate to second order in the error of v.
fn quadratic_forms(matrix: &Entries, vectors: &Array2<f64>) -> (Array1<f64>, Array1<f64>) {
    let (mut forms, mut sizes) = (Array1::zeros(vectors.ncols()), Array1::zeros(vectors.ncols()));
    for &(i, j, value) in matrix {
        Zip::from(&mut forms).and(&mut sizes).and(vectors.row(i)).and(vectors.row(j)).for_each(
            |form, size, a, b| {
                *form += value * a * b;
                *size += f64::abs(value * a * b);
            },
        );
    }
    (forms, sizes)
}
