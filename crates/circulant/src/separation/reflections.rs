//! Sine and cosine transforms for any pair of reflecting ends.
//!
//! They cover what the usual transforms leave out, such as one Dirichlet and one Neumann end, or a Neumann end
//! at a point of the grid. Each is one complex FFT of twice the distance between the ends.

use std::f64::consts::PI;
use std::sync::Arc;

use kron_kernels::Real;
use kron_kernels::fft::{Fft, FftDirection};
use kron_kernels::separable::LineTransform;
use kron_ops::{Complex64, Scalar};
use ndarray::{ArrayViewMut2, Axis};

/// A mirror at one end of an axis.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct End {
    /// How many half steps it lies beyond the last point.
    half_steps: usize,
    /// Whether images change sign, as at a Dirichlet end.
    is_odd: bool,
}

const ENDS: [End; 4] = [
    End { half_steps: 2, is_odd: true },
    End { half_steps: 1, is_odd: true },
    End { half_steps: 1, is_odd: false },
    End { half_steps: 0, is_odd: false },
];

/// An axis between two mirrors.
#[derive(Clone, Copy)]
pub(super) struct Mirrors {
    len: usize,
    ends: [End; 2],
}

impl Mirrors {
    pub(super) fn all(len: usize) -> impl Iterator<Item = Self> {
        ENDS.into_iter().flat_map(move |first| ENDS.map(|last| Self { len, ends: [first, last] }))
    }

    /// Whether both lie at points of the grid, so that images keep the parity of their index.
    pub(super) fn are_at_points(&self) -> bool {
        self.ends.iter().all(|end| end.half_steps.is_multiple_of(2))
    }

    pub(super) fn are_odd(&self) -> bool {
        self.ends.iter().all(|end| end.is_odd)
    }

    /// The point of the axis, and the sign, that give every wave its value at `point`; `None` where all are zero.
    pub(super) fn image(&self, point: isize) -> Option<(usize, f64)> {
        let (last, sign) = (self.len as isize - 1, |end: End| if end.is_odd { -1.0 } else { 1.0 });
        let (image, sign) = match self.ends {
            [end, _] if point < 0 => (-point - end.half_steps as isize, sign(end)),
            [_, end] if point > last => (2 * last + end.half_steps as isize - point, sign(end)),
            _ => (point, 1.0),
        };
        (0..=last).contains(&image).then_some((image.unsigned_abs(), sign))
    }

    /// The weights in which the waves are orthogonal: ½ for a point on a mirror, and 1 for any other.
    pub(super) fn weights(&self) -> Vec<f64> {
        let mut weights = vec![1.0; self.len];
        for (point, end) in [0, self.len - 1].into_iter().zip(self.ends) {
            weights[point] = if end.half_steps == 0 { 0.5 } else { 1.0 };
        }
        weights
    }

    /// Each wave's angle per point.
    pub(super) fn angles(&self) -> Vec<f64> {
        (0..self.len).map(|mode| PI * self.quarter_waves(mode) as f64 / self.period() as f64).collect()
    }

    /// Twice the distance between the mirrors.
    fn period(&self) -> usize {
        2 * (self.len - 1) + self.ends[0].half_steps + self.ends[1].half_steps
    }

    /// How many quarters of a wave fit between the mirrors.
    fn quarter_waves(&self, mode: usize) -> usize {
        2 * mode + self.ends.iter().filter(|end| end.is_odd).count()
    }
}

/// The transform to the waves between two mirrors.
pub(super) struct BetweenMirrors {
    fft: Arc<dyn Fft<f64>>,
    /// exp(−iθ₀j) at each point j, which moves the FFT's angles onto those of the waves.
    twiddles: Vec<Complex64>,
    /// Wave k is q·exp(−iθj) plus its conjugate. These are q, and the bin of the FFT for −θ.
    waves: Vec<(Complex64, usize)>,
}

impl BetweenMirrors {
    pub(super) fn new(mirrors: &Mirrors) -> Self {
        let (period, angles, first) = (mirrors.period(), mirrors.angles(), mirrors.ends[0]);
        let wave = |(mode, angle): (usize, &f64)| {
            let quarters = mirrors.quarter_waves(mode);
            // A constant or alternating wave has twice the mean square of the others.
            let norm = (period as f64 / if quarters.is_multiple_of(period) { 2.0 } else { 4.0 }).sqrt();
            let phase = if first.is_odd { PI / 2.0 } else { 0.0 } - angle * first.half_steps as f64 / 2.0;
            (Complex64::from_polar(0.5 / norm, phase), (period + mode - quarters) % period)
        };
        Self {
            fft: f64::complex_fft(period, FftDirection::Forward),
            twiddles: (0..mirrors.len).map(|point| Complex64::cis(-angles[0] * point as f64)).collect(),
            waves: angles.iter().enumerate().map(wave).collect(),
        }
    }

    fn analyse_line(&self, line: &mut [Complex64], bins: &mut [Complex64], scratch: &mut [Complex64]) {
        for ((bin, value), twiddle) in bins.iter_mut().zip(&*line).zip(&self.twiddles) {
            *bin = value * twiddle;
        }
        self.fft.process_with_scratch(bins, scratch);
        for ((value, bin), &(weight, opposite)) in line.iter_mut().zip(&*bins).zip(&self.waves) {
            *value = weight * bin + weight.conj() * bins[opposite];
        }
    }

    /// The transpose of [`analyse_line`](Self::analyse_line).
    fn synthesise_line(&self, line: &mut [Complex64], bins: &mut [Complex64], scratch: &mut [Complex64]) {
        for (mode, (value, &(weight, opposite))) in line.iter().zip(&self.waves).enumerate() {
            bins[mode] += weight * value;
            bins[opposite] += weight.conj() * value;
        }
        self.fft.process_with_scratch(bins, scratch);
        for ((value, bin), twiddle) in line.iter_mut().zip(&*bins).zip(&self.twiddles) {
            *value = bin * twiddle;
        }
    }

    /// The waves are real, so two real lines travel as one complex line.
    fn transform<T: Scalar>(&self, mut lines: ArrayViewMut2<T>, is_analysis: bool) {
        let [mut line, mut bins, mut scratch] =
            [self.twiddles.len(), self.fft.len(), self.fft.get_inplace_scratch_len()]
                .map(|len| vec![Complex64::ZERO; len]);
        for mut group in lines.axis_chunks_iter_mut(Axis(1), if T::IS_COMPLEX { 1 } else { 2 }) {
            let is_pair = group.ncols() == 2;
            line.iter_mut().zip(group.column(0)).for_each(|(slot, value)| *slot = value.to_c64());
            if is_pair {
                line.iter_mut().zip(group.column(1)).for_each(|(slot, value)| slot.im = value.re());
            }
            bins.fill(Complex64::ZERO);
            match is_analysis {
                true => self.analyse_line(&mut line, &mut bins, &mut scratch),
                false => self.synthesise_line(&mut line, &mut bins, &mut scratch),
            }
            group.column_mut(0).iter_mut().zip(&line).for_each(|(value, &slot)| *value = T::from_c64(slot));
            if is_pair {
                group
                    .column_mut(1)
                    .iter_mut()
                    .zip(&line)
                    .for_each(|(value, slot)| *value = T::from_f64(slot.im));
            }
        }
    }
}

impl<T: Scalar> LineTransform<T> for BetweenMirrors {
    fn scratch_len(&self, _: usize) -> usize {
        0
    }

    fn analyse(&self, lines: ArrayViewMut2<T>, _: &mut [T]) {
        self.transform(lines, true);
    }

    fn synthesise(&self, lines: ArrayViewMut2<T>, _: &mut [T]) {
        self.transform(lines, false);
    }
}
