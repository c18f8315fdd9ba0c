//! Any family of sines and cosines by one complex FFT for each two lines.
//!
//! Analysis weighs the points into the slots of a period, transforms it, and combines each bin with its
//! mirror image. That is linear over the complex numbers, so two lanes travel as one complex line.
//! Synthesis is its transpose.

use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::Arc;

use bytemuck::{cast, cast_slice_mut};
use kron_kernels::fft::{Fft, FftDirection};
use kron_kernels::{Real, vectorised};
use kron_ops::Complex64;
use ndarray::{ArrayView1, ArrayViewMut1};

use super::Transform;
use crate::direct::walls::runs::{LANES, LINE, Run, one_run_at_a_time};

/// The complex lines that are transformed together: those of one cache line.
const PAIRS: usize = LINE / 2;

/// Mode k at point j is `weight` · Re(`amplitude` · exp(−iθ · `position`)), with θ = π · `frequency` / period.
pub(super) struct Point {
    pub(super) position: isize,
    pub(super) weight: f64,
}

/// See [`Point`]. The frequencies of a family are all even or all odd.
pub(super) struct Wave {
    pub(super) frequency: usize,
    pub(super) amplitude: Complex64,
}

/// A weighted sum of `N` slots, bins or runs, by their indices.
type Sum<const N: usize> = [(usize, Complex64); N];

pub(super) struct Fourier {
    fft: Arc<dyn Fft<f64>>,
    /// The slot of each point, the bins of each mode, and the transposes of these two maps.
    points: Vec<Sum<1>>,
    modes: Vec<Sum<2>>,
    slots: Vec<Sum<1>>,
    bins: Vec<Sum<2>>,
}

impl Fourier {
    pub(super) fn new(period: usize, points: &[Point], waves: &[Wave]) -> Self {
        let odd = waves[0].frequency % 2;
        let slot = |&Point { position, weight }: &Point| {
            let angle = -PI * (odd as isize * position) as f64 / period as f64;
            [(position.rem_euclid(period as isize) as usize, Complex64::from_polar(weight, angle))]
        };
        let bins = |&Wave { frequency, amplitude }: &Wave| {
            let bin = frequency / 2 % period;
            [(bin, amplitude / 2.0), ((2 * period - bin - odd) % period, amplitude.conj() / 2.0)]
        };
        let (points, modes): (Vec<_>, Vec<_>) =
            (points.iter().map(slot).collect(), waves.iter().map(bins).collect());
        let fft = f64::complex_fft(period, FftDirection::Forward);
        Self { fft, slots: transposed(&points, period), bins: transposed(&modes, period), points, modes }
    }

    /// An odd number of cache lines, so that the complex lines use different sets of the cache.
    fn stride(&self) -> usize {
        4 * (self.fft.len().div_ceil(4) | 1)
    }

    fn transform<const IN: usize, const OUT: usize>(
        &self,
        (inputs, outputs): (&[Sum<IN>], &[Sum<OUT>]),
        mut line: ArrayViewMut1<Run>,
        scratch: &mut [Run],
    ) {
        let (periods, scratch) = cast_slice_mut::<_, Complex64>(scratch).split_at_mut(PAIRS * self.stride());
        for group in 0..LANES / LINE {
            vectorised(
                #[inline(always)]
                || spread(inputs, line.view(), group, self.split(periods)),
            );
            self.split(periods).into_iter().for_each(|period| self.fft.process_with_scratch(period, scratch));
            vectorised(
                #[inline(always)]
                || collect(outputs, self.split(periods), line.view_mut(), group),
            );
        }
    }

    #[inline(always)]
    fn split<'a>(&self, periods: &'a mut [Complex64]) -> [&'a mut [Complex64]; PAIRS] {
        let (len, mut periods) = (self.slots.len(), periods.chunks_exact_mut(self.stride()));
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

impl Transform for Fourier {
    fn scratch_len(&self) -> usize {
        (2 * (PAIRS * self.stride() + self.fft.get_inplace_scratch_len())).div_ceil(LANES)
    }

    fn analyse(&self, line: ArrayViewMut1<Run>, scratch: &mut [Run]) {
        self.transform((&self.slots, &self.modes), line, scratch);
    }

    fn synthesise(&self, line: ArrayViewMut1<Run>, scratch: &mut [Run]) {
        self.transform((&self.bins, &self.points), line, scratch);
    }
}

fn transposed<const N: usize>(sums: &[Sum<N>], len: usize) -> Vec<Sum<N>> {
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
