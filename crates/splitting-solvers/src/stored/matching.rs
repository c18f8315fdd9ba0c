//! The matching of rows to columns whose entries have the largest product (Olschowka and Neumaier, 1996).
//!
//! It is an assignment problem with costs −log₂|aᵢⱼ|, solved by shortest augmenting paths. Its dual variables
//! scale the matched entries to 1 and all others to at most 1, whatever scaling the matrix came with.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Rows;

/// Reduced costs are counted in units of this many bits, so that entries equal but for rounding tie.
const RESOLUTION: f64 = 1.0 / (1 << 20) as f64;

pub(super) struct Matching {
    /// log₂ of each column's scale. It is 0 unless the column had to shrink for a row to find a match.
    pub(super) exponents: Vec<f64>,
    /// Whether every row is matched. If not, the matrix is singular whatever its nonzero values are.
    pub(super) is_perfect: bool,
}

/// Takes the moduli of the entries.
pub(super) fn largest_product(moduli: &Rows<f64>) -> Matching {
    let mut assignment = Assignment::new(moduli);
    let unmatched: Vec<usize> = (0..moduli.order()).filter(|&row| !assignment.match_greedily(row)).collect();
    let failures = unmatched.into_iter().filter(|&row| !assignment.augment(row)).count();
    let exponents = assignment.col_duals.iter().map(|&dual| dual as f64 * RESOLUTION).collect();
    Matching { exponents, is_perfect: failures == 0 }
}

struct Assignment<'a> {
    moduli: &'a Rows<f64>,
    row_duals: Vec<i64>,
    col_duals: Vec<i64>,
    row_of: Vec<Option<usize>>,
    col_of: Vec<Option<usize>>,
    /// During a search, each column's distance and the row that it was reached from.
    reached: Vec<Option<(i64, usize)>>,
    /// Columns from which a search found no free one. No later search will either.
    is_dead_end: Vec<bool>,
}

fn cost(modulus: f64) -> i64 {
    (-modulus.log2() / RESOLUTION).round() as i64
}

impl<'a> Assignment<'a> {
    fn new(moduli: &'a Rows<f64>) -> Self {
        let n = moduli.order();
        Self {
            moduli,
            row_duals: vec![0; n],
            col_duals: vec![0; n],
            row_of: vec![None; n],
            col_of: vec![None; n],
            reached: vec![None; n],
            is_dead_end: vec![false; n],
        }
    }

    /// Gives a row a free column among those of its largest entries, the diagonal first.
    fn match_greedily(&mut self, row: usize) -> bool {
        let entries = self.moduli.row(row);
        let Some(largest) = entries.iter().map(|entry| entry.1).reduce(f64::max) else { return false };
        self.row_duals[row] = cost(largest);
        let free = entries.iter().filter(|&&(col, modulus)| modulus == largest && self.row_of[col].is_none());
        let Some(&(col, _)) = free.min_by_key(|entry| entry.0 != row) else { return false };
        (self.row_of[col], self.col_of[row]) = (Some(row), Some(col));
        true
    }

    /// Matches one more row along the cheapest alternating path, which Dijkstra's method finds.
    fn augment(&mut self, start: usize) -> bool {
        let (mut queue, mut touched, mut settled) = (BinaryHeap::new(), Vec::new(), Vec::new());
        let (mut row, mut distance) = (start, 0);
        let end = loop {
            for &(col, modulus) in self.moduli.row(row).iter().filter(|entry| !self.is_dead_end[entry.0]) {
                let length = distance + (cost(modulus) - self.row_duals[row] - self.col_duals[col]).max(0);
                if self.reached[col].is_none_or(|(known, _)| length < known) {
                    self.reached[col] = Some((length, row));
                    // Among ties a free column ends the search, and otherwise the nearest comes first.
                    queue.push(Reverse((length, self.row_of[col].is_some(), touched.len(), col)));
                    touched.push(col);
                }
            }
            let is_current = |&(length, _, _, col): &(i64, bool, usize, usize)| {
                self.reached[col].is_some_and(|(known, _)| known == length)
            };
            let mut nearest = std::iter::from_fn(|| queue.pop()).map(|Reverse(entry)| entry);
            let Some((length, _, _, col)) = nearest.find(is_current) else { break None };
            distance = length;
            let Some(next) = self.row_of[col] else { break Some(col) };
            settled.push((col, next, length));
            row = next;
        };
        match end {
            Some(col) => {
                self.update_duals(start, &settled, distance);
                self.flip_path(col);
            }
            None => touched.iter().for_each(|&col| self.is_dead_end[col] = true),
        }
        touched.into_iter().for_each(|col| self.reached[col] = None);
        end.is_some()
    }

    /// Makes every entry on a path of this length cost nothing, and leaves no cost negative.
    fn update_duals(&mut self, start: usize, settled: &[(usize, usize, i64)], length: i64) {
        self.row_duals[start] += length;
        for &(col, row, distance) in settled {
            self.col_duals[col] -= length - distance;
            self.row_duals[row] += length - distance;
        }
    }

    fn flip_path(&mut self, end: usize) {
        let mut next = Some(end);
        while let Some(col) = next {
            let (_, row) = self.reached[col].expect("the path was reached");
            self.row_of[col] = Some(row);
            next = self.col_of[row].replace(col);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::SmallRng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// The largest product over all permutations, or 0 if each meets a zero.
    fn by_enumeration(a: &[[f64; 5]; 5], row: usize, used: u8) -> f64 {
        let free = (0..5).filter(|col| used & 1 << col == 0);
        let products = free.map(|col| a[row][col] * by_enumeration(a, row + 1, used | 1 << col));
        products.reduce(f64::max).unwrap_or(1.0)
    }

    /// By duality, the row maxima of the scaled matrix multiply to the best product only at the optimum.
    #[test]
    fn the_scales_certify_the_largest_product() {
        let mut random = SmallRng::seed_from_u64(1);
        for _ in 0..500 {
            let mut draw = || f64::from(random.random_bool(0.55)) * 10f64.powi(random.random_range(-9..9));
            let a: [[f64; 5]; 5] = std::array::from_fn(|_| std::array::from_fn(|_| draw()));
            let found =
                largest_product(&Rows::from_sorted(5, (0..25).map(|k| (k / 5, k % 5, a[k / 5][k % 5]))));
            let best = by_enumeration(&a, 0, 0);
            assert_eq!(found.is_perfect, best > 0.0);
            let largest =
                |row: &[f64; 5]| (0..5).map(|j| row[j] * found.exponents[j].exp2()).fold(0.0, f64::max);
            let bound = a.iter().map(largest).product::<f64>() / found.exponents.iter().sum::<f64>().exp2();
            assert!(best == 0.0 || (bound / best - 1.0).abs() < 1e-4, "{bound} for {best}");
        }
    }
}
