//! Interpolation along one axis, with weights from the matrix.
//!
//! A dropped point's row, summed over the other axes, reads −l·x₋ + c·x − r·x₊ = 0. So it takes l/c of the point before
//! it and r/c of the one after. That is linear for a constant coefficient, and falls to zero at a wall or in an obstacle.

use rayon::prelude::*;

use super::matrix::{Matrix, Tap};
use super::precision::Precision;
use super::{Failure, zeros};
use crate::{threads_for, vectorised};

/// Weights are stored as a grid whose planes are slots: zeros, ones, and then two for each dropped plane.
const ZEROS: usize = 0;
const ONES: usize = 1;

/// A plane that another draws on, and the slot of its weights.
#[derive(Clone, Copy, Default)]
pub(super) struct Link {
    pub(super) plane: usize,
    pub(super) slot: usize,
}

impl Link {
    pub(super) fn exists(&self) -> bool {
        self.slot != ZEROS
    }
}

/// How the planes of one axis are related to those that are kept.
pub(super) struct Planes {
    pub(super) axis: usize,
    /// For each fine plane, the coarse ones before and after it; or itself, if it is kept.
    pub(super) parents: Vec<[Link; 2]>,
    /// For each coarse plane, the fine ones before, on and after it.
    pub(super) children: Vec<[Link; 3]>,
    pub(super) slots: usize,
    /// The points of a plane that are consecutive in memory.
    pub(super) inner: usize,
}

impl Planes {
    pub(super) fn new(matrix: &Matrix, axis: usize, dropped: &[bool]) -> Self {
        let (len, kept) = (dropped.len(), dropped.iter().filter(|&&is_dropped| !is_dropped).count());
        let (mut parents, mut children) = (vec![[Link::default(); 2]; len], vec![[Link::default(); 3]; kept]);
        let (mut next, mut slots, wraps) = (0, ONES + 1, matrix.is_periodic[axis]);
        for plane in 0..len {
            if !dropped[plane] {
                parents[plane][0] = Link { plane: next, slot: ONES };
                children[next][1] = Link { plane, slot: ONES };
                next += 1;
                continue;
            }
            let before = (next > 0 || wraps).then_some((next + kept - 1) % kept);
            let after = (next < kept || wraps).then_some(next % kept);
            for (side, parent) in [before, after].into_iter().enumerate() {
                let Some(parent) = parent else { continue };
                parents[plane][side] = Link { plane: parent, slot: slots + side };
                children[parent][2 - 2 * side] = Link { plane, slot: slots + side };
            }
            slots += 2;
        }
        Self { axis, parents, children, slots, inner: matrix.shape[axis + 1..].iter().product() }
    }

    /// The weights of the prolongation, and those of the restriction unless they are the same.
    ///
    /// With convection, the first follow the symmetric part and the second the transpose (Dendy, 1983), which gives
    /// the coarse matrices the upwinding that they need.
    pub(super) fn weights(&self, matrix: &Matrix, is_symmetric: bool) -> Result<Weights<f64>, Failure> {
        let field_len = matrix.cells() / self.parents.len() * self.slots;
        let mut prolongation = zeros(matrix.fields * field_len)?;
        let mut restriction = if is_symmetric { None } else { Some(zeros(prolongation.len())?) };
        for field in 0..matrix.fields {
            let (own, mut transposed) = (field * field_len..(field + 1) * field_len, Vec::new());
            if let Some(restriction) = &mut restriction {
                transposed = matrix
                    .within(field)
                    .map(|tap| tap.transposed(&matrix.shape))
                    .collect::<Result<_, _>>()?;
                self.fill(&transposed.iter().collect::<Vec<_>>(), &mut restriction[own.clone()]);
            }
            self.fill(&matrix.within(field).chain(&transposed).collect::<Vec<_>>(), &mut prolongation[own]);
        }
        Ok(Weights { prolongation, restriction })
    }

    fn fill(&self, taps: &[&Tap], weights: &mut [f64]) {
        let (inner, slab) = (self.inner, self.parents.len() * self.inner);
        let mut sums = [(); 3].map(|()| vec![0.0; if inner == 1 { slab } else { inner }]);
        for (outer, weights) in weights.chunks_exact_mut(self.slots * inner).enumerate() {
            weights[ONES * inner..][..inner].fill(1.0);
            // Along the fastest axis it is quicker to sum a whole line than every other point of it.
            if inner == 1 {
                self.collapse(taps, outer * slab, &mut sums);
            }
            let dropped = self.parents.iter().enumerate().filter(|(_, parents)| parents[0].slot != ONES);
            for ((plane, _), weights) in
                dropped.zip(weights[(ONES + 1) * inner..].chunks_exact_mut(2 * inner))
            {
                if inner > 1 {
                    self.collapse(taps, outer * slab + plane * inner, &mut sums);
                }
                let (first, (before, after)) =
                    (if inner == 1 { plane } else { 0 }, weights.split_at_mut(inner));
                let [left, centre, right] = sums.each_ref().map(|sums| &sums[first..][..inner]);
                for i in 0..inner {
                    let (left, right) = ((-left[i]).max(0.0), (-right[i]).max(0.0));
                    let share = centre[i].max(left + right).max(f64::MIN_POSITIVE).recip();
                    (before[i], after[i]) = (left * share, right * share);
                }
            }
        }
    }

    /// Sums the entries of consecutive rows that lie before, in and after their own plane.
    fn collapse(&self, taps: &[&Tap], first: usize, sums: &mut [Vec<f64>; 3]) {
        sums.iter_mut().for_each(|sums| sums.fill(0.0));
        for tap in taps {
            let side = (1 + tap.offset[self.axis].signum()) as usize;
            sums[side].iter_mut().zip(&tap.values[first..]).for_each(|(sum, value)| *sum += value);
        }
    }
}

pub(super) struct Weights<S> {
    pub(super) prolongation: Vec<S>,
    restriction: Option<Vec<S>>,
}

impl<S> Weights<S> {
    pub(super) fn restriction(&self) -> &[S] {
        self.restriction.as_ref().unwrap_or(&self.prolongation)
    }
}

/// Restriction and prolongation along one axis.
pub(super) struct Transfer<S> {
    planes: Planes,
    weights: Weights<S>,
    /// The number of slabs across the axis, over all fields.
    outer: usize,
}

impl<S: Precision> Transfer<S> {
    pub(super) fn new(planes: Planes, weights: &Weights<f64>) -> Result<Self, Failure> {
        let rounded = |weights: &Vec<f64>| {
            let mut rounded = zeros(weights.len())?;
            rounded.iter_mut().zip(weights).for_each(|(slot, &weight)| *slot = S::rounded(weight));
            Ok(rounded)
        };
        let restriction = weights.restriction.as_ref().map(rounded).transpose()?;
        let outer = weights.prolongation.len() / planes.slots / planes.inner;
        Ok(Self {
            planes,
            outer,
            weights: Weights { prolongation: rounded(&weights.prolongation)?, restriction },
        })
    }

    /// coarse ← R fine. Either may be longer than it need be.
    pub(super) fn restrict(&self, fine: &[S], coarse: &mut [S]) {
        let Planes { parents, children, .. } = &self.planes;
        self.gather(children, (fine, parents.len()), self.weights.restriction(), coarse, false);
    }

    /// fine ← P coarse, or adds that.
    pub(super) fn prolong(&self, coarse: &[S], fine: &mut [S], add: bool) {
        let Planes { parents, children, .. } = &self.planes;
        self.gather(parents, (coarse, children.len()), &self.weights.prolongation, fine, add);
    }

    /// Makes each plane of y a weighted sum of the planes of x that it is linked to.
    fn gather<const N: usize>(
        &self,
        links: &[[Link; N]],
        (x, x_planes): (&[S], usize),
        weights: &[S],
        y: &mut [S],
        add: bool,
    ) {
        let Planes { inner, slots, .. } = self.planes;
        let y = &mut y[..self.outer * links.len() * inner];
        let run = |mut first: usize, mut y: &mut [S]| {
            while !y.is_empty() {
                let (outer, links) = (first / links.len(), &links[first % links.len()..]);
                let part = y.split_off_mut(..y.len().min(links.len() * inner)).expect("it is no longer");
                let (x, weights) = (&x[outer * x_planes * inner..], &weights[outer * slots * inner..]);
                vectorised(
                    #[inline(always)]
                    || gather_slab(links, x, weights, inner, part, add),
                );
                first += links.len();
            }
        };
        match threads_for(y.len()) {
            1 => run(0, y),
            threads => {
                let planes = (y.len() / inner).div_ceil(threads);
                y.par_chunks_mut(planes * inner).enumerate().for_each(|(share, y)| run(share * planes, y));
            }
        }
    }
}

#[inline(always)]
fn gather_slab<S: Precision, const N: usize>(
    links: &[[Link; N]],
    x: &[S],
    weights: &[S],
    inner: usize,
    y: &mut [S],
    add: bool,
) {
    if inner == 1 {
        for (y, links) in y.iter_mut().zip(links) {
            let start = if add { *y } else { S::zero() };
            *y = links.iter().fold(start, |sum, link| sum + weights[link.slot] * x[link.plane]);
        }
        return;
    }
    for (y, links) in y.chunks_exact_mut(inner).zip(links) {
        let (mut xs, mut ws) = ([&x[..0]; N], [&x[..0]; N]);
        for k in 0..N {
            // A missing link has zero weights, and reads the plane that is in the cache already.
            let plane = if links[k].exists() { links[k].plane } else { links[(k + N - 1) % N].plane };
            (xs[k], ws[k]) = (&x[plane * inner..][..y.len()], &weights[links[k].slot * inner..][..y.len()]);
        }
        for i in 0..y.len() {
            y[i] = (0..N).fold(if add { y[i] } else { S::zero() }, |sum, k| sum + ws[k][i] * xs[k][i]);
        }
    }
}
