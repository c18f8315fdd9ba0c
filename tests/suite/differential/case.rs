//! A well-scaled system A, and the badly scaled K = RAC that the crates are given.

use kron_ops::{Complex64, Op, Scalar, blocks, dense, sparse};
use ndarray::{Array1, Array2, s};

use super::draw::Draw;
use super::families::{self, Layout};
use super::part::{Matrix, Part, as_band};

/// How K is handed over. A lazy one is scaled block by block, and the others entry by entry.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Form {
    Lazy,
    Dense,
    Sparse,
    Band,
}

pub(super) struct Case<T: Scalar> {
    layout: Layout<T>,
    /// Where each block starts, and where the last ends.
    starts: Vec<usize>,
    form: Form,
    pub(super) matrix: Matrix,
    pub(super) rows: Array1<f64>,
    pub(super) cols: Array1<f64>,
}

impl<T: Scalar> Case<T> {
    pub(super) fn new(draw: &mut Draw) -> Self {
        let layout = families::any::<T>(draw);
        let mut starts = vec![0];
        for row in &layout {
            starts.push(starts[starts.len() - 1] + row.iter().flatten().next().unwrap().op.rows());
        }
        let n = starts[layout.len()];
        let mut matrix = Array2::zeros((n, n));
        for (i, row) in layout.iter().enumerate() {
            for (j, part) in row.iter().enumerate().filter_map(|(j, part)| Some((j, part.as_ref()?))) {
                matrix.slice_mut(s![starts[i]..starts[i + 1], starts[j]..starts[j + 1]]).assign(&part.matrix);
            }
        }
        let form =
            if draw.chance(0.6) { Form::Lazy } else { draw.pick(&[Form::Dense, Form::Sparse, Form::Band]) };
        let groups = if form == Form::Lazy { starts.clone() } else { (0..=n).collect() };
        let [rows, cols] = [(); 2].map(|()| scales(draw, &groups, Self::DECADES));
        Self { layout, starts, form, matrix, rows, cols }
    }

    /// How far a scale may be from 1. An entry takes two, and must leave room for products.
    const DECADES: f64 = if T::EPSILON > f64::EPSILON { 8.0 } else { 30.0 };

    /// diag(`rows`) A diag(`cols`).
    pub(super) fn operator(&self, rows: &Array1<f64>, cols: &Array1<f64>) -> Op<T> {
        let n = rows.len();
        let scaled = Array2::from_shape_fn((n, n), |(i, j)| self.matrix[[i, j]] * (rows[i] * cols[j]));
        let nonzeros = scaled.indexed_iter().filter(|(_, value)| **value != Complex64::ZERO);
        match self.form {
            Form::Lazy => self.lazy(rows, cols),
            Form::Dense => dense(scaled.mapv(T::from_c64)).unwrap(),
            Form::Sparse => {
                sparse((n, n), nonzeros.map(|((i, j), &value)| (i, j, T::from_c64(value)))).unwrap()
            }
            Form::Band => as_band(&scaled),
        }
    }

    fn lazy(&self, rows: &Array1<f64>, cols: &Array1<f64>) -> Op<T> {
        let count = self.layout.len();
        let block = |i: usize, j: usize| {
            Some(&self.layout[i][j].as_ref()?.op * T::from_f64(rows[self.starts[i]] * cols[self.starts[j]]))
        };
        if count == 1 {
            return block(0, 0).unwrap();
        }
        let grid: Vec<Vec<_>> = (0..count).map(|i| (0..count).map(|j| block(i, j)).collect()).collect();
        blocks(grid.iter().map(|row| row.iter().map(Option::as_ref))).unwrap()
    }

    /// False if K falls into unconnected parts with different scales. Nothing in K then tells how much of b each holds.
    pub(super) fn shows_its_row_scales(&self) -> bool {
        let (n, mut reached) = (self.rows.len(), vec![0]);
        let meet =
            |i: usize, k: usize| (0..n).any(|j| self.matrix[[i, j]] * self.matrix[[k, j]] != Complex64::ZERO);
        for next in 0..n {
            let Some(&i) = reached.get(next) else { break };
            reached.extend(Vec::from_iter((0..n).filter(|&k| !reached.contains(&k) && meet(i, k))));
        }
        reached.len() == n
            || [&self.rows, &self.cols].iter().all(|scales| scales.iter().all(|&scale| scale == scales[0]))
    }

    pub(super) fn describe(&self) -> String {
        let row = |row: &Vec<Option<_>>| {
            let texts = row.iter().map(|part: &Option<Part<T>>| part.as_ref().map_or("0", |part| &part.text));
            texts.collect::<Vec<_>>().join(", ")
        };
        let list = |scales: &Array1<f64>| {
            let mut scales: Vec<_> = scales.iter().map(|scale| format!("{scale:.0e}")).collect();
            scales.dedup();
            scales.join(" ")
        };
        let layout = self.layout.iter().map(row).collect::<Vec<_>>().join(";\n ");
        let (form, n, rows, cols) = (self.form, self.rows.len(), list(&self.rows), list(&self.cols));
        format!("{form:?}, {}, order {n}\n[{layout}]\nrows {rows}\ncols {cols}", std::any::type_name::<T>())
    }
}

/// One scale for each group of neighbours: all 1, a few far from it as penalties are, or all at random.
fn scales(draw: &mut Draw, starts: &[usize], most_decades: f64) -> Array1<f64> {
    let bits = most_decades * 10_f64.log2() * draw.pick(&[0.1, 0.3, 1.0, 1.0]);
    let (share, is_exact) = (draw.pick(&[0.0, 0.3, 1.0, 1.0]), draw.chance(0.5));
    let mut scales = Vec::new();
    for &end in &starts[1..] {
        let exponent = if draw.chance(share) { bits * draw.uniform() } else { 0.0 };
        scales.resize(end, if is_exact { exponent.round() } else { exponent }.exp2());
    }
    scales.into()
}
