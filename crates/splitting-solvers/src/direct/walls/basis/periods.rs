//! Taking the lanes of a line to FFTs and back.
//!
//! Every step of a transform is linear over the complex numbers, so two lanes travel as one complex period.

use std::array::from_fn;
use std::sync::Arc;

use bytemuck::cast;
use kron_kernels::fft::{Fft, FftDirection};
use kron_kernels::{Real, vectorised};
use kron_ops::Complex64;
use ndarray::{ArrayView1, ArrayViewMut1};

use crate::direct::walls::runs::{LANES, LINE, Run, one_run_at_a_time};

/// The periods that are filled together: those of one cache line.
pub(super) const PAIRS: usize = LINE / 2;

/// A weighted sum of `N` slots of a period or runs of a line, by their indices.
pub(super) type Sum<const N: usize> = [(usize, Complex64); N];

/// Changes one period in place, given scratch.
type Action<'a> = &'a dyn Fn(&mut [Complex64], &mut [Complex64]);

pub(super) struct Periods {
    pub(super) fft: Arc<dyn Fft<f64>>,
}

impl Periods {
    pub(super) fn new(period: usize) -> Self {
        Self { fft: f64::complex_fft(period, FftDirection::Forward) }
    }

    /// An odd number of cache lines, so that the periods use different sets of the cache.
    fn stride(&self) -> usize {
        PAIRS * (self.fft.len().div_ceil(PAIRS) | 1)
    }

    /// The scratch that they take. The rest goes to the action.
    pub(super) fn len(&self) -> usize {
        PAIRS * self.stride()
    }

    /// Fills each slot of the periods with its sum of runs, acts on them, and replaces each run by its sum of slots.
    pub(super) fn transform<const IN: usize, const OUT: usize>(
        &self,
        (inputs, outputs): (&[Sum<IN>], &[Sum<OUT>]),
        mut line: ArrayViewMut1<Run>,
        scratch: &mut [Complex64],
        act: Action,
    ) {
        let (periods, scratch) = scratch.split_at_mut(self.len());
        for group in 0..LANES / LINE {
            vectorised(
                #[inline(always)]
                || spread(inputs, line.view(), group, self.split(periods, inputs.len())),
            );
            self.split(periods, inputs.len()).into_iter().for_each(|period| act(period, scratch));
            vectorised(
                #[inline(always)]
                || collect(outputs, self.split(periods, inputs.len()), line.view_mut(), group),
            );
        }
    }

    #[inline(always)]
    fn split<'a>(&self, periods: &'a mut [Complex64], len: usize) -> [&'a mut [Complex64]; PAIRS] {
        let mut periods = periods.chunks_exact_mut(self.stride());
        from_fn(|_| &mut periods.next().expect("the scratch has room for them")[..len])
    }
}

/// Fills the periods from one group of lanes.
#[inline(always)]
fn spread<const N: usize>(
    sums: &[Sum<N>],
    line: ArrayView1<Run>,
    group: usize,
    mut periods: [&mut [Complex64]; PAIRS],
) {
    for (slot, sum) in sums.iter().enumerate() {
        let mut values = [0.0; LINE];
        for &(index, weight) in sum.iter().filter(|term| term.1 != Complex64::ZERO) {
            add_product(&mut values, weight, line[index].as_chunks().0[group]);
        }
        for (period, value) in periods.iter_mut().zip(cast::<_, [Complex64; PAIRS]>(values)) {
            period[slot] = value;
        }
    }
}

/// Fills one group of lanes from the periods.
#[inline(always)]
fn collect<const N: usize>(
    sums: &[Sum<N>],
    periods: [&mut [Complex64]; PAIRS],
    mut line: ArrayViewMut1<Run>,
    group: usize,
) {
    let [a, b, c, d] = periods;
    for (index, sum) in sums.iter().enumerate() {
        let mut values = [0.0; LINE];
        for &(slot, weight) in sum {
            add_product(&mut values, weight, cast([a[slot], b[slot], c[slot], d[slot]]));
        }
        line[index].as_chunks_mut().0[group] = values;
        one_run_at_a_time();
    }
}

pub(super) fn transposed<const N: usize>(sums: &[Sum<N>], len: usize) -> Vec<Sum<N>> {
    let mut transposed = vec![[(0, Complex64::ZERO); N]; len];
    for (from, sum) in sums.iter().enumerate() {
        for &(to, weight) in sum.iter().filter(|term| term.1 != Complex64::ZERO) {
            let free = transposed[to].iter_mut().find(|term| term.1 == Complex64::ZERO);
            *free.expect("a slot holds one point, and a bin two modes") = (from, weight);
        }
    }
    transposed
}

/// `sum` += `weight` · `values`, with each two lanes taken as a complex number.
#[inline(always)]
fn add_product(sum: &mut [f64; LINE], weight: Complex64, values: [f64; LINE]) {
    let turn = [-weight.im, weight.im];
    for lane in 0..LINE {
        sum[lane] += weight.re * values[lane] + turn[lane % 2] * values[lane ^ 1];
    }
}
