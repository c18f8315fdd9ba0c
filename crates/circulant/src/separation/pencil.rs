//! Factors that are all combinations of two matrices, so that one change of basis reduces them together.

use kron_ops::Complex64;

use super::pattern::{Pattern, Values};

/// A stiffness K and a mass M. The names only say that M is the nearer to diagonal.
pub(super) struct Pencil {
    pub(super) stiffness: Values,
    pub(super) mass: Values,
    /// For each factor, the α and β with which it is αK + βM.
    pub(super) coefficients: Vec<[Complex64; 2]>,
}

impl Pencil {
    /// `None` if the factors span more than two dimensions.
    pub(super) fn spanning(pattern: &Pattern, factors: &[Values]) -> Option<Self> {
        let mut sorted: Vec<_> = factors
            .iter()
            .filter_map(|factor| Some((off_diagonal_share(pattern, factor)?, factor)))
            .collect();
        sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (_, first) = *sorted.first()?;
        let (stiffness, mass) = match sorted.iter().rfind(|(_, other)| pattern.ratio(other, first).is_none())
        {
            Some(&(_, last)) => (last.clone(), first.clone()),
            None => (first.clone(), pattern.identity()),
        };
        let coefficients = factors.iter().map(|factor| coefficients(pattern, factor, &stiffness, &mass));
        Some(Self { coefficients: coefficients.collect::<Option<_>>()?, stiffness, mass })
    }

    /// The same with a real K and M, as when the only complex thing is a shift.
    pub(super) fn real(pattern: &Pattern, factors: &[Values]) -> Option<Self> {
        let part =
            |factor: &Values, pick: fn(&Complex64) -> f64| factor.iter().map(|z| pick(z).into()).collect();
        let parts: Vec<Values> =
            factors.iter().flat_map(|factor| [part(factor, |z| z.re), part(factor, |z| z.im)]).collect();
        let pencil = Self::spanning(pattern, &parts)?;
        let joined = |[re, im]: &[[Complex64; 2]; 2]| [0, 1].map(|k| re[k] + Complex64::I * im[k]);
        Some(Self { coefficients: pencil.coefficients.as_chunks().0.iter().map(joined).collect(), ..pencil })
    }
}

/// `None` for a zero matrix.
fn off_diagonal_share(pattern: &Pattern, values: &Values) -> Option<f64> {
    let total = |values: &[Complex64]| values.iter().map(Complex64::l1_norm).sum::<f64>();
    (total(values) > 0.0).then(|| 1.0 - total(&pattern.diagonal(values)) / total(values))
}

/// The α and β with factor = αK + βM, by elimination with the two entries that tell K and M apart best.
fn coefficients(pattern: &Pattern, factor: &Values, k: &Values, m: &Values) -> Option<[Complex64; 2]> {
    if let Some(beta) = pattern.ratio(factor, m) {
        return Some([Complex64::ZERO, beta]);
    }
    if let Some(alpha) = pattern.ratio(factor, k) {
        return Some([alpha, Complex64::ZERO]);
    }
    let row_sizes = |values: &Values| (0..pattern.len).map(|row| pattern.row_size(values, row)).collect();
    let [of_k, of_m]: [Vec<f64>; 2] = [k, m].map(row_sizes);
    let best = |merit: &dyn Fn(usize) -> f64| (0..k.len()).max_by(|&i, &j| merit(i).total_cmp(&merit(j)));
    let row = |index: usize| pattern.positions[index].0;
    let first = best(&|i| m[i].l1_norm() / (of_k[row(i)] + of_m[row(i)]).max(f64::MIN_POSITIVE))?;
    let without_mass = |values: &Values, i: usize| values[i] - values[first] / m[first] * m[i];
    let second =
        best(&|i| without_mass(k, i).l1_norm() / (of_k[row(i)] + of_m[row(i)]).max(f64::MIN_POSITIVE))?;

    let alpha = without_mass(factor, second) / without_mass(k, second);
    let beta = (factor[first] - alpha * k[first]) / m[first];
    let fits = |i: usize| {
        let size = alpha.l1_norm() * of_k[row(i)] + beta.l1_norm() * of_m[row(i)];
        (factor[i] - alpha * k[i] - beta * m[i]).l1_norm() <= 2.0 * pattern.rounding() * size
    };
    (0..k.len()).all(fits).then_some([alpha, beta])
}
