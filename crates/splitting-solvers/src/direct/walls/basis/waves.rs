//! The modes of a uniform axis, which are sines and cosines whatever its ends.
//!
//! With x counted in cells, cell modes are cos(θx + φ), σ = 2 sin(θ/2), and face modes are cos(θx + φ + π/2).
//! The pressure is level at a closed end and zero at an open one, which fixes θ and φ.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, FRAC_PI_4, PI};

use kron_kernels::fft::smooth_len;
use kron_ops::Complex64;
use ndarray::Array2;

use super::fourier::{Fourier, Point, Wave};
use super::matrix::Matrix;
use super::{Basis, Transform, coefficients};
use crate::direct::walls::model::gradient::{End, Gradient};

/// The measured time of one FFT stage on a point, in multiply-adds of a matrix product.
const STAGE_COST: f64 = 5.0;
/// How much slower an FFT is if its length has a large prime factor.
const ROUGH_PENALTY: f64 = 4.0;

/// Up to this many cells, a matrix product costs little more than a smooth FFT.
const SHORT: usize = 160;

struct Waves<'a> {
    gradient: &'a Gradient,
    ends: [End; 2],
    /// In cells. The modes repeat after it, or change sign.
    period: usize,
    /// θ = π · frequency / period, for each mode.
    frequencies: Vec<usize>,
    first_parity: Option<usize>,
}

pub(super) fn basis(gradient: &Gradient, ends: [End; 2]) -> Basis {
    let waves = Waves::new(gradient, ends);
    let singular_value = |&frequency: &usize| {
        2.0 * (FRAC_PI_2 * frequency.min(2 * waves.period - frequency) as f64 / waves.period as f64).sin()
    };
    Basis {
        singular_values: waves.frequencies.iter().map(singular_value).collect(),
        first_parity: waves.first_parity,
        cells: waves.transform(false),
        faces: waves.transform(true),
    }
}

/// Whether the period is odd, as with the papers' one-sided gradient, or long and with a large prime factor.
pub(super) fn is_awkward(gradient: &Gradient, ends: [End; 2]) -> bool {
    let period = Waves::new(gradient, ends).period;
    let is_odd = period % 2 == 1 && !gradient.is_periodic;
    is_odd || gradient.cells > SHORT && smooth_len(period) != period
}

impl<'a> Waves<'a> {
    fn new(gradient: &'a Gradient, ends: [End; 2]) -> Self {
        let count = |kind: End| ends.iter().filter(|&&end| end == kind).count();
        let modes = gradient.cells.max(gradient.faces());
        let mut frequencies: Vec<_> = (0..modes).map(|mode| 2 * mode + count(End::Closed) % 2).collect();
        let is_mirrored = ends[0] == ends[1] && !gradient.is_periodic;
        if is_mirrored {
            frequencies.sort_by_key(|frequency| frequency % 4);
        }
        let period = if gradient.is_periodic { modes } else { 2 * gradient.cells + count(End::OpenAtGhost) };
        Self { gradient, ends, period, frequencies, first_parity: is_mirrored.then_some(modes.div_ceil(2)) }
    }

    fn transform(&self, on_faces: bool) -> Box<dyn Transform> {
        let len = if on_faces { self.gradient.faces() } else { self.gradient.cells };
        // Twice the x of the first point, from where the pressure is level or zero.
        let start = usize::from(self.ends[0] == End::OpenAtGhost)
            + if on_faces { 2 * self.gradient.first_face } else { 1 };
        // Points at half-integers fold into half the period, every other one reflected (Makhoul, 1980).
        let folds = start == 1 && self.period.is_multiple_of(2) && !self.gradient.is_periodic;
        let is_sine = (self.ends[0] == End::Closed) == on_faces;
        let point = |index: usize| {
            let is_half =
                |end: usize, at: usize| on_faces && self.ends[end] == End::OpenAtFace && index == at;
            let weight = if is_half(0, 0) || is_half(1, len - 1) { FRAC_1_SQRT_2 } else { 1.0 };
            let position = index as isize;
            match (folds, index % 2) {
                (false, _) => Point { position, weight },
                (true, 0) => Point { position: position / 2, weight },
                (true, _) => {
                    Point { position: -(position + 1) / 2, weight: if is_sine { -weight } else { weight } }
                }
            }
        };
        let points: Vec<_> = (0..len).map(point).collect();
        let waves: Vec<_> =
            self.frequencies.iter().map(|&frequency| self.wave(frequency, on_faces, start)).collect();
        let period = if folds { self.period / 2 } else { self.period };
        self.cheapest(Fourier::new(period, &points, &waves), period, len)
    }

    fn wave(&self, frequency: usize, on_faces: bool, start: usize) -> Wave {
        let half_angle = FRAC_PI_2 * frequency as f64 / self.period as f64;
        let quarter_turn = if on_faces { FRAC_PI_2 } else { 0.0 };
        let (phase, norm_squared) = match self.ends[0] {
            // Hartley's cos + sin at the cells, which is real and as long as a complex wave.
            End::Periodic => (-FRAC_PI_4 - half_angle, 2.0),
            end => {
                let is_level = frequency == 0 || frequency == self.period;
                (if end == End::Closed { 0.0 } else { -PI / 2.0 }, if is_level { 2.0 } else { 1.0 })
            }
        };
        let is_absent =
            frequency == 0 && !self.gradient.is_periodic && (self.ends[0] == End::Closed) == on_faces;
        let size = if is_absent { 0.0 } else { (4.0 / (norm_squared * self.period as f64)).sqrt() };
        let amplitude = Complex64::from_polar(size, -(half_angle * start as f64 + (phase + quarter_turn)));
        Wave { frequency, amplitude }
    }

    /// The FFT, or the same transform as a matrix if the axis is short or its period awkward.
    fn cheapest(&self, fourier: Fourier, period: usize, len: usize) -> Box<dyn Transform> {
        let penalty = if smooth_len(period) == period { 1.0 } else { ROUGH_PENALTY };
        let by_fft = STAGE_COST * penalty * period as f64 * (period as f64).log2();
        let by_matrix = (len as f64).powi(2) / if self.first_parity.is_some() { 2.0 } else { 1.0 };
        if by_fft <= by_matrix {
            return Box::new(fourier);
        }
        let (identity, modes) = (Array2::eye(len), self.frequencies.len());
        let units: Vec<_> = identity.as_slice().expect("it is new").chunks(len).collect();
        let at_points = coefficients(&fourier, modes, &units);
        let vectors = Array2::from_shape_fn((modes, len), |(mode, point)| at_points[point][mode]);
        Box::new(Matrix::new(vectors, self.first_parity))
    }
}
