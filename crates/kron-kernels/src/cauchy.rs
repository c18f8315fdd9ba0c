//! Gaussian elimination with pivoting on a Toeplitz matrix, in O(n²) time and O(n) memory.
//!
//! FFTs turn the matrix into a Cauchy-like one, with entries gᵢ·bⱼ / (tᵢ − sⱼ) for pairs gᵢ and bⱼ. That form
//! survives exchanges of rows and columns, and elimination (Gohberg, Kailath and Olshevsky). The pairs are
//! kept from growing as Gu proposed. Only the pivots are stored: a row of L or a column of U depends on
//! nothing else, so a solve recomputes them as it goes.

use std::f64::consts::PI;

use num_complex::Complex64;
use num_traits::{One, Zero};

use crate::fft::FftDirection;
use crate::{Real, vectorised};

/// How many columns of U are recomputed at a time.
const BLOCK: usize = 16;

/// A row or a column of the Cauchy-like matrix.
#[derive(Clone, Copy)]
struct Line {
    pair: [Complex64; 2],
    /// Its place before pivoting, which names its node.
    index: usize,
}

#[derive(Clone, Copy)]
struct Step {
    /// The multiple of the rows' first generator that was taken from the second, to make them orthogonal.
    shear: Complex64,
    row: Line,
    column: Line,
    inverse_pivot: Complex64,
}

/// The nodes tᵢ = exp(−2πi·i/n) and sⱼ = exp(−2πi(j + ½)/n).
struct Nodes {
    inverse_t: Vec<Complex64>,
    /// tᵢ / (tᵢ − sⱼ) = ½ + i·gaps\[n + j − i\]. Subtracting close nodes instead would lose digits.
    gaps: Vec<f64>,
}

/// The factorisation of a square Toeplitz matrix.
pub struct Elimination {
    nodes: Nodes,
    /// The largest modulus of an entry, by which all are divided.
    scale: f64,
    steps: Vec<Step>,
    /// The lines as they were at the start, in the order of the pivots.
    rows: Vec<Line>,
    columns: Vec<Line>,
    exchanges: usize,
}

impl Nodes {
    fn new(n: usize) -> Self {
        let gap = |index: usize| {
            let turns = (index % n) as f64 + 0.5;
            let nearest = if 2.0 * turns > n as f64 { turns - n as f64 } else { turns };
            -0.5 / (PI * nearest / n as f64).tan()
        };
        let inverse_t = (0..n).map(|i| Complex64::cis(2.0 * PI * i as f64 / n as f64)).collect();
        Self { inverse_t, gaps: (0..2 * n).map(gap).collect() }
    }

    #[inline(always)]
    fn entry(&self, row: &Line, column: &Line) -> Complex64 {
        let gap = Complex64::new(0.5, self.gaps[self.inverse_t.len() + column.index - row.index]);
        (row.pair[0] * column.pair[0] + row.pair[1] * column.pair[1]) * (self.inverse_t[row.index] * gap)
    }
}

impl Line {
    #[inline(always)]
    fn shear_row(&mut self, shear: Complex64) {
        self.pair[1] -= shear * self.pair[0];
    }

    #[inline(always)]
    fn shear_column(&mut self, shear: Complex64) {
        self.pair[0] += shear * self.pair[1];
    }

    #[inline(always)]
    fn subtract(&mut self, multiple: Complex64, other: &Self) {
        self.pair = [self.pair[0] - multiple * other.pair[0], self.pair[1] - multiple * other.pair[1]];
    }
}

impl Step {
    /// Takes a later row, already sheared, through this step, and returns its entry of L.
    #[inline(always)]
    fn reduce_row(&self, nodes: &Nodes, row: &mut Line) -> Complex64 {
        let multiplier = nodes.entry(row, &self.column) * self.inverse_pivot;
        row.subtract(multiplier, &self.row);
        multiplier
    }

    /// Takes a later column, already sheared, through this step, and returns its entry of U over the pivot.
    #[inline(always)]
    fn reduce_column(&self, nodes: &Nodes, column: &mut Line) -> Complex64 {
        let multiplier = nodes.entry(&self.row, column) * self.inverse_pivot;
        column.subtract(multiplier, &self.column);
        multiplier
    }
}

impl Elimination {
    /// Factorises the matrix with this first column and first row; `None` if a pivot is zero.
    pub fn new(column: &[Complex64], row: &[Complex64]) -> Option<Self> {
        let scale = column.iter().chain(row).map(|entry| entry.norm()).fold(f64::MIN_POSITIVE, f64::max);
        let (rows, columns) = generators(column, row, scale);
        let nodes = Nodes::new(column.len());
        let mut factors = Self { nodes, scale, steps: Vec::new(), rows, columns, exchanges: 0 };
        let (mut rows, mut columns) = (factors.rows.clone(), factors.columns.clone());
        for k in 0..column.len() {
            vectorised(
                #[inline(always)]
                || factors.eliminate(&mut rows[k..], &mut columns[k..]),
            )?;
        }
        Some(factors)
    }

    /// One step, on the lines that remain.
    #[inline(always)]
    fn eliminate(&mut self, rows: &mut [Line], columns: &mut [Line]) -> Option<()> {
        let (shear, weights) = orthogonalise(rows);
        let widest = position_of_largest(columns, |column| {
            column.shear_column(shear);
            weights[0] * column.pair[0].norm_sqr() + weights[1] * column.pair[1].norm_sqr()
        });
        let largest = position_of_largest(rows, |row| self.nodes.entry(row, &columns[widest]).norm_sqr());
        let k = self.steps.len();
        rows.swap(0, largest);
        self.rows.swap(k, k + largest);
        columns.swap(0, widest);
        self.columns.swap(k, k + widest);
        self.exchanges += usize::from(largest > 0) + usize::from(widest > 0);

        let inverse_pivot = self.nodes.entry(&rows[0], &columns[0]).finv();
        let step = Step { shear, row: rows[0], column: columns[0], inverse_pivot };
        for (row, column) in rows.iter_mut().zip(columns).skip(1) {
            step.reduce_row(&self.nodes, row);
            step.reduce_column(&self.nodes, column);
        }
        inverse_pivot.is_finite().then(|| self.steps.push(step))
    }

    /// x ← T⁻¹x.
    pub fn solve(&self, x: &mut [Complex64]) {
        transform(x, FftDirection::Forward);
        let mut y: Vec<_> = self.rows.iter().map(|row| x[row.index]).collect();
        vectorised(
            #[inline(always)]
            || {
                self.substitute_forwards(&mut y);
                self.substitute_backwards(&mut y);
            },
        );
        self.columns.iter().zip(y).for_each(|(column, value)| x[column.index] = value);
        synthesise_skew(x);
        x.iter_mut().for_each(|value| *value /= self.scale);
    }

    /// Solves with L, and divides by the pivots.
    #[inline(always)]
    fn substitute_forwards(&self, y: &mut [Complex64]) {
        let mut rows = self.rows.clone();
        for (k, step) in self.steps.iter().enumerate() {
            let known = y[k];
            for (row, value) in rows[k + 1..].iter_mut().zip(&mut y[k + 1..]) {
                row.shear_row(step.shear);
                *value -= step.reduce_row(&self.nodes, row) * known;
            }
            y[k] *= step.inverse_pivot;
        }
    }

    /// Solves with U scaled to a unit diagonal, a block of columns at a time.
    #[inline(always)]
    fn substitute_backwards(&self, y: &mut [Complex64]) {
        let mut upper = vec![[Complex64::zero(); BLOCK]; y.len()];
        for (number, block) in self.columns.chunks(BLOCK).enumerate().rev() {
            let (start, mut block) = (number * BLOCK, block.to_vec());
            let end = start + block.len();
            // How many columns of the block are on or to the left of the diagonal in row k.
            let done = |k: usize| (k + 1).saturating_sub(start);
            for (k, step) in self.steps[..end].iter().enumerate() {
                for (column, entry) in block[done(k)..].iter_mut().zip(&mut upper[k][done(k)..]) {
                    column.shear_column(step.shear);
                    *entry = step.reduce_column(&self.nodes, column);
                }
            }
            for k in (0..end).rev() {
                let products = upper[k][done(k)..].iter().zip(&y[start + done(k)..end]);
                let sum: Complex64 = products.map(|(entry, known)| entry * known).sum();
                y[k] -= sum;
            }
        }
    }

    /// The phase of the determinant, and the logarithm of its modulus.
    pub fn log_det(&self) -> (Complex64, f64) {
        let n = self.steps.len();
        // The skew transform has the determinant (−i)ⁿ⁻¹ against the plain one.
        let quarter_turns = (2 * self.exchanges + 3 * (n - 1)) % 4;
        let start = (Complex64::I.powu(quarter_turns as u32), n as f64 * self.scale.ln());
        self.steps.iter().fold(start, |(phase, log), step| {
            let modulus = step.inverse_pivot.norm();
            (phase * step.inverse_pivot.conj() / modulus, log - modulus.ln())
        })
    }
}

/// With Z₁ and Z₋₁ the cyclic and skew-cyclic shifts, Z₁T − TZ₋₁ = e₁uᵀ + veₙᵀ. These are its factors in the
/// bases that make the shifts diagonal.
fn generators(column: &[Complex64], row: &[Complex64], scale: f64) -> (Vec<Line>, Vec<Line>) {
    let n = column.len();
    let wrapped = |i: usize| if i == 0 { Complex64::zero() } else { row[n - i] / scale };
    let mut v: Vec<_> = (0..n).map(|i| column[i] / scale + wrapped(i)).collect();
    transform(&mut v, FftDirection::Forward);
    let u: Vec<_> = (0..n).rev().map(|i| column[i] / scale - wrapped(i)).collect();
    let last = (0..n).map(|j| Complex64::from(f64::from(j + 1 == n))).collect();
    let [u, last] = [u, last].map(|mut generator: Vec<_>| {
        untwist(&mut generator);
        transform(&mut generator, FftDirection::Inverse);
        generator
    });
    let row = |index: usize| Line { pair: [Complex64::one(), v[index]], index };
    (0..n).map(|index| (row(index), Line { pair: [u[index], last[index]], index })).unzip()
}

/// Makes the rows' two generators orthogonal. Returns the shear and their squared norms.
#[inline(always)]
fn orthogonalise(rows: &mut [Line]) -> (Complex64, [f64; 2]) {
    let (mut overlap, mut first, mut second) = (Complex64::zero(), 0.0, 0.0);
    for row in &*rows {
        overlap += row.pair[0].conj() * row.pair[1];
        first += row.pair[0].norm_sqr();
    }
    let shear = if first > 0.0 { overlap / first } else { overlap };
    for row in rows {
        row.shear_row(shear);
        second += row.pair[1].norm_sqr();
    }
    (shear, [first, second])
}

#[inline(always)]
fn position_of_largest(lines: &mut [Line], mut size: impl FnMut(&mut Line) -> f64) -> usize {
    let mut best = (0, 0.0);
    for (position, line) in lines.iter_mut().enumerate() {
        let size = size(line);
        if size > best.1 {
            best = (position, size);
        }
    }
    best.0
}

fn transform(x: &mut [Complex64], direction: FftDirection) {
    f64::complex_fft(x.len(), direction).process(x);
}

/// Multiplies entry j by exp(iπj/n) / n.
fn untwist(x: &mut [Complex64]) {
    let n = x.len() as f64;
    x.iter_mut()
        .enumerate()
        .for_each(|(j, value)| *value *= Complex64::from_polar(1.0 / n, PI * j as f64 / n));
}

fn synthesise_skew(x: &mut [Complex64]) {
    transform(x, FftDirection::Inverse);
    untwist(x);
}
