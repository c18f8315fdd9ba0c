//! Circulants between channels, as a small matrix for each frequency, in double precision.

use std::sync::Arc;

use kron_kernels::fft::{ComplexToReal, Fft, FftDirection, RealToComplex};
use kron_kernels::{Real, vectorised};
use kron_ops::internal::allocate;
use kron_ops::{Complex64, Operator, Result, Scalar};

use crate::direct::small::solve_small;

/// Where the points of each channel lie in a vector.
#[derive(Clone, Copy)]
pub(super) struct Channels {
    pub(super) count: usize,
    /// The points of each.
    pub(super) len: usize,
    /// How many lie side by side. Such groups follow one another.
    pub(super) interleaved: usize,
}

impl Channels {
    fn places(self, channel: usize) -> impl Iterator<Item = usize> {
        let start = channel / self.interleaved * self.interleaved * self.len + channel % self.interleaved;
        (0..self.len).map(move |point| start + point * self.interleaved)
    }
}

/// Real data has only half the frequencies.
enum Transform {
    Real(Arc<dyn RealToComplex<f64>>, Arc<dyn ComplexToReal<f64>>),
    Complex(Arc<dyn Fft<f64>>, Arc<dyn Fft<f64>>),
}

impl Transform {
    /// Replaces a period by its modes, at the start of the same storage.
    fn forward(&self, line: &mut [Complex64]) {
        match self {
            Self::Complex(forward, _) => forward.process(line),
            Self::Real(forward, _) => {
                let mut values: Vec<f64> = line.iter().map(|value| value.re).collect();
                forward.process(&mut values, &mut line[..forward.complex_len()]).expect("the lengths fit");
            }
        }
    }

    /// Undoes that, but for the factor of the period.
    fn backward(&self, line: &mut [Complex64]) {
        match self {
            Self::Complex(_, backward) => backward.process(line),
            Self::Real(_, backward) => {
                let (mut values, period) = (backward.make_output_vec(), line.len());
                line[0].im = 0.0;
                if period.is_multiple_of(2) {
                    line[period / 2].im = 0.0;
                }
                backward.process(&mut line[..backward.complex_len()], &mut values).expect("the lengths fit");
                line.iter_mut().zip(values).for_each(|(slot, value)| *slot = value.into());
            }
        }
    }
}

/// It acts on channels padded with zeros to its period, and the result is cut back.
pub(super) struct BlockCirculant<T> {
    channels: Channels,
    period: usize,
    modes: usize,
    transform: Transform,
    /// For each pair of channels, the eigenvalues of their circulant.
    symbol: Vec<Complex64>,
    scalar: std::marker::PhantomData<T>,
}

/// Writes the first column of the circulant between two channels, over zeros.
type Column<'a> = &'a dyn Fn(usize, usize, &mut [Complex64]);

impl<T: Scalar> BlockCirculant<T> {
    pub(super) fn new(channels: Channels, period: usize, column: Column) -> Result<Self> {
        let (transform, modes) = if T::IS_COMPLEX {
            let [forward, backward] =
                [FftDirection::Forward, FftDirection::Inverse].map(|way| f64::complex_fft(period, way));
            (Transform::Complex(forward, backward), period)
        } else {
            (Transform::Real(f64::real_fft(period), f64::inverse_real_fft(period)), period / 2 + 1)
        };
        let (mut symbol, mut line) =
            (allocate(channels.count.pow(2).saturating_mul(modes))?, allocate(period)?);
        for (pair, values) in symbol.chunks_mut(modes).enumerate() {
            line.fill(Complex64::ZERO);
            column(pair / channels.count, pair % channels.count, &mut line);
            transform.forward(&mut line);
            values.copy_from_slice(&line[..modes]);
        }
        Ok(Self { channels, period, modes, transform, symbol, scalar: std::marker::PhantomData })
    }

    /// `None` if it is singular at some frequency.
    pub(super) fn inverse(mut self) -> Option<Self> {
        let count = self.channels.count;
        let (mut matrix, mut inverse) =
            (vec![Complex64::ZERO; count * count], vec![Complex64::ZERO; count * count]);
        for mode in 0..self.modes {
            for pair in 0..count * count {
                matrix[pair] = self.symbol[pair * self.modes + mode];
                inverse[pair] = f64::from(pair % (count + 1) == 0).into();
            }
            solve_small(count, &mut matrix, &mut inverse);
            inverse
                .iter()
                .enumerate()
                .for_each(|(pair, &value)| self.symbol[pair * self.modes + mode] = value);
        }
        self.symbol.iter().all(|value| value.is_finite()).then_some(self)
    }

    /// About its norm.
    pub(super) fn largest(&self) -> f64 {
        self.symbol.iter().map(Complex64::l1_norm).fold(0.0, f64::max)
    }

    fn multiply(&self, x: &[T], y: &mut [T], is_adjoint: bool) -> Result<()> {
        let (count, modes) = (self.channels.count, self.modes);
        let (mut line, mut inputs) = (allocate::<Complex64>(self.period)?, Vec::with_capacity(count * modes));
        for channel in 0..count {
            line.iter_mut()
                .zip(self.channels.places(channel))
                .for_each(|(slot, place)| *slot = x[place].to_c64());
            line[self.channels.len..].fill(Complex64::ZERO);
            self.transform.forward(&mut line);
            inputs.extend_from_slice(&line[..modes]);
        }
        let (scale, sign) = ((self.period as f64).recip(), if is_adjoint { -1.0 } else { 1.0 });
        for row in 0..count {
            line[..modes].fill(Complex64::ZERO);
            for (col, input) in inputs.chunks(modes).enumerate() {
                let pair = if is_adjoint { col * count + row } else { row * count + col };
                add_products(&self.symbol[pair * modes..], sign, input, &mut line);
            }
            self.transform.backward(&mut line);
            line.iter()
                .zip(self.channels.places(row))
                .for_each(|(value, place)| y[place] = T::from_c64(value * scale));
        }
        Ok(())
    }
}

/// A `sign` of −1 conjugates the weights.
fn add_products(weights: &[Complex64], sign: f64, modes: &[Complex64], sums: &mut [Complex64]) {
    vectorised(
        #[inline(always)]
        move || {
            for ((sum, weight), mode) in sums.iter_mut().zip(weights).zip(modes) {
                *sum += Complex64::new(weight.re, sign * weight.im) * mode;
            }
        },
    );
}

impl<T: Scalar> Operator<T> for BlockCirculant<T> {
    fn shape(&self) -> (usize, usize) {
        let order = self.channels.count * self.channels.len;
        (order, order)
    }

    fn apply(&self, x: &[T], y: &mut [T], _: &mut [T]) -> Result<()> {
        self.multiply(x, y, false)
    }

    fn apply_adjoint(&self, x: &[T], y: &mut [T], _: &mut [T]) -> Result<()> {
        self.multiply(x, y, true)
    }
}
