//! The main part of the preconditioner: the exact inverse for each family of parallel walls, which couple only within a mode.

use kron_kernels::vectorised;

use super::coupling::Coupling;
use super::modes::Direction;
use super::small::invert;
use super::wall::{Walls, least_compliance};

/// One entry of a family's small matrix, for all its modes: a diagonal block of the preconditioner.
struct Diagonal {
    /// Where the block starts.
    row: usize,
    col: usize,
    values: Vec<f64>,
}

pub(super) struct ParallelInverse(Vec<Diagonal>);

impl ParallelInverse {
    pub(super) fn new(coupling: &Coupling) -> Self {
        let families = [Direction::Slow, Direction::Middle, Direction::Fast]
            .map(|direction| coupling.walls.only(&|wall| wall.direction == direction));
        let mut diagonals = Vec::new();
        for family in families.iter().filter(|family| !family.list.is_empty()) {
            let mut matrix = probe(coupling, family);
            invert_each(&mut matrix, least_compliance(&family.list));
            // Walls of different parity do not couple.
            diagonals
                .extend(matrix.into_iter().filter(|entry| entry.values.iter().any(|&value| value != 0.0)));
        }
        Self(diagonals)
    }

    pub(super) fn apply(&self, x: &[f64], y: &mut [f64]) {
        y.fill(0.0);
        vectorised(
            #[inline(always)]
            || {
                for Diagonal { row, col, values } in &self.0 {
                    for ((y, x), value) in y[*row..].iter_mut().zip(&x[*col..]).zip(values) {
                        *y += value * x;
                    }
                }
            },
        );
    }
}

/// The entries of the family's block of C, column by column. A source of ones gives a column for all modes.
fn probe(coupling: &Coupling, family: &Walls) -> Vec<Diagonal> {
    let len = family.list[0].unknowns.len();
    let starts = || {
        let parts = 0..family.parts;
        parts.flat_map(|part| {
            family.list.iter().map(move |wall| (wall, part * family.part_len + wall.unknowns.start))
        })
    };
    let (mut sources, mut traces) = (vec![0.0; family.len()], vec![0.0; family.len()]);
    let mut matrix = Vec::new();
    for (wall, col) in starts() {
        sources[col..][..len].fill(1.0);
        coupling.apply_between(
            &family.only(&|other| other.unknowns == wall.unknowns),
            family,
            &sources,
            &mut traces,
        );
        sources[col..][..len].fill(0.0);
        matrix.extend(starts().map(|(_, row)| Diagonal { row, col, values: traces[row..][..len].to_vec() }));
    }
    matrix
}

fn invert_each(matrix: &mut [Diagonal], scale: f64) {
    let order = matrix.len().isqrt();
    let (mut entries, mut swaps) = (vec![0.0; matrix.len()], vec![0; order]);
    for mode in 0..matrix[0].values.len() {
        entries.iter_mut().zip(&*matrix).for_each(|(entry, diagonal)| *entry = diagonal.values[mode]);
        invert(&mut entries, &mut swaps, scale);
        entries.iter().zip(&mut *matrix).for_each(|(&entry, diagonal)| diagonal.values[mode] = entry);
    }
}
