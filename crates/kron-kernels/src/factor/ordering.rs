//! The order in which a symmetric matrix is eliminated, and what that will cost.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::cholesky::simplicial::{
    EliminationTreeRef, prefactorize_symbolic_cholesky, prefactorize_symbolic_cholesky_scratch,
};
use faer::sparse::linalg::{amd, qr};
use feral_metis::{CscPattern, MetisOptions, metis_order_full};

use super::Cost;

/// Nested dissection takes about as long, for each entry, as this many operations of the factorisation.
const DISSECTION_FLOPS: f64 = 2e4;

/// A real symmetric matrix in compressed rows. Both triangles are given, and each row's columns ascend.
#[derive(Default)]
pub struct Symmetric {
    /// Where each row starts, and where the last ends.
    pub starts: Vec<usize>,
    /// The column of each entry.
    pub columns: Vec<usize>,
    /// Its value.
    pub values: Vec<f64>,
}

/// An order of elimination.
pub struct Ordering {
    pub(super) unknowns: Vec<usize>,
    /// That of the factor L.
    pub cost: Cost,
    /// Whether nested dissection gave it, rather than minimum degree.
    pub is_dissection: bool,
}

/// Whether a row of this length is full, by the rule of Amestoy, Davis and Duff (2004).
pub fn is_full_row(len: usize, order: usize) -> bool {
    len > 10 * order.isqrt()
}

impl Symmetric {
    /// The cheaper of approximate minimum degree and nested dissection; `None` if memory runs out.
    ///
    /// Each unknown follows its neighbours of an earlier stage. That gives a saddle point matrix nonzero pivots
    /// with no search for them (Bridson, "An ordering method for the direct solution of saddle-point matrices", 2007).
    pub fn ordering(&self, stages: &[u8]) -> Option<Ordering> {
        let by_degree = self.costed(&self.in_stages(&self.minimum_degree()?, stages), false);
        if by_degree.cost.flops <= DISSECTION_FLOPS * self.columns.len() as f64 {
            return Some(by_degree);
        }
        let dissected =
            self.dissection().map(|unknowns| self.costed(&self.in_stages(&unknowns, stages), true));
        Some(dissected.filter(|dissected| dissected.cost.flops < by_degree.cost.flops).unwrap_or(by_degree))
    }

    pub(super) fn order(&self) -> usize {
        self.starts.len() - 1
    }

    fn neighbours(&self, row: usize) -> &[usize] {
        &self.columns[self.starts[row]..self.starts[row + 1]]
    }

    pub(super) fn pattern(&self) -> SymbolicSparseColMatRef<'_, usize> {
        SymbolicSparseColMatRef::new_checked(self.order(), self.order(), &self.starts, None, &self.columns)
    }

    /// The matrix with its unknowns in this order.
    pub(super) fn permuted(&self, unknowns: &[usize]) -> Self {
        let (places, mut starts) = (inverted(unknowns), vec![0]);
        unknowns
            .iter()
            .for_each(|&unknown| starts.push(starts[starts.len() - 1] + self.neighbours(unknown).len()));
        let (mut columns, mut values) = (vec![0; self.columns.len()], vec![0.0; self.columns.len()]);
        // Writing the transpose, which is the same matrix, leaves each row sorted.
        let mut cursors = starts.clone();
        for (place, &unknown) in unknowns.iter().enumerate() {
            for entry in self.starts[unknown]..self.starts[unknown + 1] {
                let cursor = &mut cursors[places[self.columns[entry]]];
                (columns[*cursor], values[*cursor]) = (place, self.values[entry]);
                *cursor += 1;
            }
        }
        Self { starts, columns, values }
    }

    /// The elimination tree, which is written to `parents`, and the entries in each column of L.
    pub(super) fn elimination_tree<'a>(
        &self,
        parents: &'a mut [isize],
    ) -> (EliminationTreeRef<'a, usize>, Vec<usize>) {
        let mut counts = vec![0; self.order()];
        let mut memory = MemBuffer::new(prefactorize_symbolic_cholesky_scratch::<usize>(self.order(), 0));
        (
            prefactorize_symbolic_cholesky(parents, &mut counts, self.pattern(), MemStack::new(&mut memory)),
            counts,
        )
    }

    fn minimum_degree(&self) -> Option<Vec<usize>> {
        let (mut unknowns, mut places) = (vec![0; self.order()], vec![0; self.order()]);
        let mut memory =
            MemBuffer::try_new(amd::order_scratch::<usize>(self.order(), self.columns.len())).ok()?;
        amd::order(
            &mut unknowns,
            &mut places,
            self.pattern(),
            Default::default(),
            MemStack::new(&mut memory),
        )
        .ok()?;
        Some(unknowns)
    }

    fn dissection(&self) -> Option<Vec<usize>> {
        let narrowed = |indices: &[usize]| {
            indices.iter().map(|&index| i32::try_from(index).ok()).collect::<Option<Vec<_>>>()
        };
        let (starts, columns) = (narrowed(&self.starts)?, narrowed(&self.columns)?);
        let options = MetisOptions { dense_quotient_enabled: true, ..MetisOptions::default() };
        let (unknowns, ..) =
            metis_order_full(&CscPattern::new(self.order(), &starts, &columns)?, &options).ok()?;
        unknowns.into_iter().map(|unknown| usize::try_from(unknown).ok()).collect()
    }

    /// Postpones each unknown until its neighbours of earlier stages have gone. None waits for a full row.
    fn in_stages(&self, unknowns: &[usize], stages: &[u8]) -> Vec<usize> {
        let (mut times, mut delayed) = (inverted(unknowns), unknowns.to_vec());
        delayed.sort_by_key(|&unknown| stages[unknown]);
        for &unknown in delayed.iter().filter(|&&unknown| stages[unknown] > 0) {
            let is_awaited = |&&other: &&usize| {
                stages[other] < stages[unknown] && !is_full_row(self.neighbours(other).len(), self.order())
            };
            let awaited = self.neighbours(unknown).iter().filter(is_awaited);
            times[unknown] = awaited.map(|&other| times[other]).fold(times[unknown], usize::max);
        }
        // The sort is stable, so among equal times the earlier stage stays first.
        delayed.sort_by_key(|&unknown| times[unknown]);
        delayed
    }

    /// The same elimination, with each subtree's unknowns together, so that they can form supernodes.
    fn costed(&self, unknowns: &[usize], is_dissection: bool) -> Ordering {
        let (mut parents, mut postorder) = (vec![0; self.order()], vec![0_usize; self.order()]);
        let (tree, counts) = self.permuted(unknowns).elimination_tree(&mut parents);
        let mut memory = MemBuffer::new(qr::postorder_scratch::<usize>(self.order()));
        qr::postorder(&mut postorder, tree, MemStack::new(&mut memory));
        let total = |power: i32| counts.iter().map(|&count| (count as f64).powi(power)).sum();
        Ordering {
            unknowns: postorder.into_iter().map(|place| unknowns[place]).collect(),
            cost: Cost { entries: total(1), flops: total(2) },
            is_dissection,
        }
    }
}

fn inverted(permutation: &[usize]) -> Vec<usize> {
    let mut inverse = vec![0; permutation.len()];
    permutation.iter().enumerate().for_each(|(place, &index)| inverse[index] = place);
    inverse
}
