//! Sine, cosine and Fourier transforms by complex FFTs.
//!
//! Every step is linear over the complex numbers, so two real lines travel as one complex line.

use std::f64::consts::PI;
use std::sync::Arc;

use ndarray::{ArrayViewMut2, Axis};
use num_complex::Complex64;
use num_traits::Zero;

use super::LineTransform;
use crate::complex::{Mode, as_modes, len_of_modes, narrow, widen};
use crate::fft::{Fft, FftDirection};
use crate::panel::{LINES, gather, has_contiguous_rows, lane, padded, scatter};
use crate::{Real, Scalar};

/// A family of n orthogonal waves on the points j = 0, …, n − 1, with an angle θ per point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Waves {
    /// sin((j + 1)θ), zero one point past each end: the DST-I.
    Sine,
    /// sin((j + ½)θ), zero half a point past each end: the DST-II.
    StaggeredSine,
    /// cos((j + ½)θ), level half a point past each end: the DCT-II.
    Cosine,
    /// cos(jθ) + sin(jθ), periodic and real.
    Hartley,
    /// exp(ijθ), periodic: the DFT.
    Exponential,
}

impl Waves {
    /// The length of the FFT that transforms `len` points.
    pub(super) fn period(self, len: usize) -> usize {
        if self == Self::Sine { 2 * (len + 1) } else { len }
    }

    pub(super) fn angle(self, mode: usize, len: usize) -> f64 {
        let (k, n) = (mode as f64, len as f64);
        match self {
            Self::Sine => PI * (k + 1.0) / (n + 1.0),
            Self::StaggeredSine => PI * (n - k) / n,
            Self::Cosine => PI * k / n,
            Self::Hartley | Self::Exponential => 2.0 * PI * if 2 * mode > len { k - n } else { k } / n,
        }
    }
}

pub(super) struct ByFft<T: Scalar> {
    waves: Waves,
    len: usize,
    forward: Arc<dyn Fft<T::Real>>,
    inverse: Arc<dyn Fft<T::Real>>,
    /// For staggered waves, exp(−iπk/2n) / √(2n) for each mode k.
    phases: Vec<Mode<T>>,
}

impl<T: Scalar> ByFft<T> {
    pub(super) fn new(waves: Waves, len: usize) -> Self {
        let period = waves.period(len);
        let count = if matches!(waves, Waves::Cosine | Waves::StaggeredSine) { len } else { 0 };
        let twice = 2.0 * len as f64;
        let phase = |k| narrow::<T>(Complex64::from_polar(twice.sqrt().recip(), -PI * k as f64 / twice));
        Self {
            waves,
            len,
            forward: T::Real::complex_fft(period, FftDirection::Forward),
            inverse: T::Real::complex_fft(period, FftDirection::Inverse),
            phases: (0..count).map(phase).collect(),
        }
    }

    fn mode_scratch_len(&self) -> usize {
        let fft = self.forward.get_inplace_scratch_len().max(self.inverse.get_inplace_scratch_len());
        self.len + self.forward.len() + fft
    }

    fn transform(&self, mut lines: ArrayViewMut2<T>, is_analysis: bool, scratch: &mut [T]) {
        let (modes, copy) = scratch.split_at_mut(len_of_modes::<T>(self.mode_scratch_len()));
        let modes = as_modes(modes, self.mode_scratch_len());
        if !has_contiguous_rows(lines.view()) {
            let lines = lines.columns_mut().into_iter().map(lane);
            return self.transform_in_pairs(lines, is_analysis, modes);
        }
        let stride = padded(self.len);
        for panel in lines.axis_chunks_iter_mut(Axis(1), LINES) {
            gather(panel.view(), copy, stride);
            let lines = copy.chunks_mut(stride).take(panel.ncols()).map(|line| &mut line[..self.len]);
            self.transform_in_pairs(lines, is_analysis, modes);
            scatter(copy, stride, panel);
        }
    }

    fn transform_in_pairs<'a>(
        &self,
        mut lines: impl Iterator<Item = &'a mut [T]>,
        is_analysis: bool,
        scratch: &mut [Mode<T>],
    ) {
        let (packed, scratch) = scratch.split_at_mut(self.len);
        while let Some(first) = lines.next() {
            if let Some(second) = (!T::IS_COMPLEX).then(|| lines.next()).flatten() {
                for ((z, re), im) in packed.iter_mut().zip(&*first).zip(&*second) {
                    *z = narrow::<T>(Complex64::new(re.re(), im.re()));
                }
                self.transform_line(packed, is_analysis, scratch);
                second.iter_mut().zip(&*packed).for_each(|(value, z)| *value = T::from_f64(z.im.re()));
            } else {
                packed.iter_mut().zip(&*first).for_each(|(z, value)| *z = narrow::<T>(value.to_c64()));
                self.transform_line(packed, is_analysis, scratch);
            }
            first.iter_mut().zip(&*packed).for_each(|(value, &z)| *value = T::from_c64(widen::<T>(z)));
        }
    }

    fn transform_line(&self, line: &mut [Mode<T>], is_analysis: bool, scratch: &mut [Mode<T>]) {
        let (period, scratch) = scratch.split_at_mut(self.forward.len());
        let scale = (period.len() as f64).sqrt().recip();
        match self.waves {
            Waves::Sine => self.sine(line, period, narrow::<T>(Complex64::new(0.0, scale)), scratch),
            Waves::Cosine | Waves::StaggeredSine if is_analysis => self.cosine(line, period, scratch),
            Waves::Cosine | Waves::StaggeredSine => self.inverse_cosine(line, period, scratch),
            Waves::Hartley => {
                period.copy_from_slice(line);
                self.forward.process_with_scratch(period, scratch);
                let weight = narrow::<T>(Complex64::new(0.5, 0.5) * scale);
                line[0] = period[0] * (weight + weight.conj());
                for ((value, &mode), &opposite) in
                    line[1..].iter_mut().zip(&period[1..]).zip(period.iter().rev())
                {
                    *value = mode * weight + opposite * weight.conj();
                }
            }
            Waves::Exponential => {
                if is_analysis { &self.forward } else { &self.inverse }.process_with_scratch(line, scratch);
                let scale: T::Real = Scalar::from_f64(scale);
                line.iter_mut().for_each(|value| *value *= scale);
            }
        }
    }

    /// The transform of the odd extension. It is its own inverse.
    fn sine(&self, line: &mut [Mode<T>], period: &mut [Mode<T>], weight: Mode<T>, scratch: &mut [Mode<T>]) {
        let (front, back) = period.split_at_mut(self.len + 1);
        (front[0], back[0]) = (Zero::zero(), Zero::zero());
        front[1..].copy_from_slice(line);
        back[1..].iter_mut().zip(line.iter().rev()).for_each(|(image, &value)| *image = -value);
        self.forward.process_with_scratch(period, scratch);
        line.iter_mut().zip(&period[1..]).for_each(|(value, &mode)| *value = mode * weight);
    }

    /// Staggered sines are the cosines with every other sign changed.
    fn sign_of_odd_points(&self) -> T::Real {
        Scalar::from_f64(if self.waves == Waves::StaggeredSine { -1.0 } else { 1.0 })
    }

    /// Makhoul's algorithm: an FFT of the even points followed by the odd points backwards.
    fn cosine(&self, line: &mut [Mode<T>], period: &mut [Mode<T>], scratch: &mut [Mode<T>]) {
        let (even, odd) = period.split_at_mut(self.len.div_ceil(2));
        let sign = self.sign_of_odd_points();
        even.iter_mut().zip(line.iter().step_by(2)).for_each(|(slot, &value)| *slot = value);
        odd.iter_mut().rev().zip(line[1..].iter().step_by(2)).for_each(|(slot, &value)| *slot = value * sign);
        self.forward.process_with_scratch(period, scratch);
        line[0] = period[0] * self.constant_wave();
        for k in 1..self.len {
            line[k] = self.phases[k] * period[k] + self.phases[k].conj() * period[self.len - k];
        }
    }

    fn inverse_cosine(&self, line: &mut [Mode<T>], period: &mut [Mode<T>], scratch: &mut [Mode<T>]) {
        period[0] = line[0] * self.constant_wave();
        for k in 1..self.len {
            period[k] = self.phases[k].conj() * line[k] + self.phases[self.len - k] * line[self.len - k];
        }
        self.inverse.process_with_scratch(period, scratch);
        let (even, odd) = period.split_at(self.len.div_ceil(2));
        let sign = self.sign_of_odd_points();
        line.iter_mut().step_by(2).zip(even).for_each(|(value, &slot)| *value = slot);
        line[1..].iter_mut().step_by(2).zip(odd.iter().rev()).for_each(|(value, &slot)| *value = slot * sign);
    }

    fn constant_wave(&self) -> T::Real {
        Scalar::from_f64((self.len as f64).sqrt().recip())
    }
}

impl<T: Scalar> LineTransform<T> for ByFft<T> {
    fn scratch_len(&self, columns: usize) -> usize {
        len_of_modes::<T>(self.mode_scratch_len()) + columns.min(LINES) * padded(self.len)
    }

    fn analyse(&self, lines: ArrayViewMut2<T>, scratch: &mut [T]) {
        self.transform(lines, true, scratch);
    }

    fn synthesise(&self, lines: ArrayViewMut2<T>, scratch: &mut [T]) {
        self.transform(lines, false, scratch);
    }
}
