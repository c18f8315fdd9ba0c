//! Exact similarities that bring a matrix to the form in which the QR algorithm is most accurate.
//!
//! QR errs by ε‖A‖, and D⁻¹AD can have a far smaller norm than A. Sizes are held as base-2 logarithms,
//! so that any range of entries will do.

use faer::Mat;

use crate::double::Double;
use crate::exponent::{exponent, ldexp};

/// Osborne's iteration stops when no scale moves by more than this many bits in a sweep.
const SETTLED_BITS: f64 = 0.25;
/// It converges slowly on long cycles; each sweep lowers the norm, so stopping early is safe.
const MAX_SWEEPS: usize = 100;
/// Rows within this many bits of each other keep their order.
const BITS_PER_GRADE: i32 = 4;

/// A balanced matrix with entries of about 1 at most, whose eigenvalues are to be multiplied by 2^`scale`.
pub(super) struct Block<D> {
    pub(super) matrix: Mat<D>,
    pub(super) scale: i32,
}

/// The diagonal blocks of the block triangular form of `a`, which share out its eigenvalues.
pub(super) fn irreducible_blocks<D: Double>(a: &Mat<D>) -> Vec<Block<D>> {
    let components = strong_components(a.nrows(), &|i, j| !a[(i, j)].is_zero());
    components.iter().map(|members| balanced(members.len(), &|i, j| a[(members[i], members[j])])).collect()
}

fn balanced<D: Double>(n: usize, entry: &dyn Fn(usize, usize) -> D) -> Block<D> {
    let sizes =
        Mat::from_fn(n, n, |i, j| if i == j { f64::NEG_INFINITY } else { entry(i, j).modulus().log2() });
    let shifts: Vec<i32> = osborne(&sizes).iter().map(|shift| shift.round() as i32).collect();
    let size = |i: usize, j: usize| Some(exponent(entry(i, j))? + shifts[j] - shifts[i]);
    let row_sizes: Vec<i32> = (0..n).map(|i| (0..n).filter_map(|j| size(i, j)).max().unwrap_or(0)).collect();
    let scale = row_sizes.iter().copied().max().unwrap_or(0);
    // QR keeps the small eigenvalues of a graded matrix only if its large rows come first.
    let mut order: Vec<usize> = (0..n).collect();
    order.sort_by_key(|&i| (scale - row_sizes[i]) / BITS_PER_GRADE);
    let scaled = |i: usize, j: usize| ldexp(entry(i, j), shifts[j] - shifts[i] - scale);
    Block { matrix: Mat::from_fn(n, n, |i, j| scaled(order[i], order[j])), scale }
}

/// The logarithm of a D that gives each row of D⁻¹AD the 2-norm of its column.
///
/// E. E. Osborne, "On pre-conditioning of matrices", J. ACM 7 (1960).
fn osborne(sizes: &Mat<f64>) -> Vec<f64> {
    let n = sizes.nrows();
    let row = |shifts: &[f64], i: usize| log_norm(n, &|j| sizes[(i, j)] + shifts[j] - shifts[i]);
    let whole = |shifts: &[f64]| {
        let rows: Vec<f64> = (0..n).map(|i| row(shifts, i)).collect();
        log_norm(n, &|i| rows[i])
    };
    let (given, symmetrised) = (vec![0.0; n], symmetrising_shifts(sizes));
    let mut shifts = if whole(&symmetrised) < whole(&given) { symmetrised } else { given };
    for _ in 0..if n > 1 { MAX_SWEEPS } else { 0 } {
        let mut largest_step: f64 = 0.0;
        for i in 0..n {
            let column = log_norm(n, &|j| sizes[(j, i)] + shifts[i] - shifts[j]);
            let step = (row(&shifts, i) - column) / 2.0;
            shifts[i] += step;
            largest_step = largest_step.max(step.abs());
        }
        if largest_step <= SETTLED_BITS {
            break;
        }
    }
    shifts
}

/// The logarithm of a vector's 2-norm, from those of its entries.
fn log_norm(n: usize, size: &dyn Fn(usize) -> f64) -> f64 {
    let largest = (0..n).map(size).fold(f64::NEG_INFINITY, f64::max);
    let squares =
        (0..n).map(size).filter(|size| size.is_finite()).map(|size| (2.0 * (size - largest)).exp2());
    largest + squares.sum::<f64>().log2() / 2.0
}

/// Shifts that make |aᵢⱼ| = |aⱼᵢ| along the spanning forest with the largest products |aᵢⱼaⱼᵢ|.
///
/// Osborne's iteration cannot see a grading that is the same from each row to the next, as in a convection
/// stencil. This start removes it, and does not depend on how the matrix was scaled.
fn symmetrising_shifts(sizes: &Mat<f64>) -> Vec<f64> {
    let n = sizes.nrows();
    let mut shifts = vec![0.0; n];
    // Prim's algorithm: the rows outside the forest, and the weight of the best link of each into it.
    let (mut outside, mut weights): (Vec<usize>, _) = ((0..n).collect(), vec![f64::NEG_INFINITY; n]);
    while let Some(next) =
        (0..outside.len()).max_by(|&a, &b| weights[outside[a]].total_cmp(&weights[outside[b]]))
    {
        let i = outside.swap_remove(next);
        for &j in &outside {
            let (forward, back) = (sizes[(i, j)], sizes[(j, i)]);
            if forward + back > weights[j] {
                (weights[j], shifts[j]) = (forward + back, shifts[i] + (back - forward) / 2.0);
            }
        }
    }
    shifts
}

/// The strongly connected components of a graph, each in ascending order, by Kosaraju's two searches.
fn strong_components(n: usize, is_edge: &dyn Fn(usize, usize) -> bool) -> Vec<Vec<usize>> {
    let mut seen = vec![false; n];
    let finished: Vec<usize> = (0..n).flat_map(|root| postorder(root, &mut seen, is_edge)).collect();
    seen.fill(false);
    let mut components = Vec::new();
    for &root in finished.iter().rev() {
        let mut members = postorder(root, &mut seen, &|i, j| is_edge(j, i));
        members.sort();
        components.extend((!members.is_empty()).then_some(members));
    }
    components
}

/// The unseen nodes that `root` reaches, in the order in which a depth-first search leaves them.
fn postorder(root: usize, seen: &mut [bool], is_edge: &dyn Fn(usize, usize) -> bool) -> Vec<usize> {
    let (mut path, mut left) = (Vec::new(), Vec::new());
    if !std::mem::replace(&mut seen[root], true) {
        path.push((root, 0));
    }
    while let Some((i, first)) = path.pop() {
        match (first..seen.len()).find(|&j| !seen[j] && is_edge(i, j)) {
            Some(j) => {
                seen[j] = true;
                path.extend([(i, j + 1), (j, 0)]);
            }
            None => left.push(i),
        }
    }
    left
}
