//! Complex arithmetic on a run of modes at once, in a form that the compiler vectorises.

use std::ops::{Add, Mul, Sub};

use kron_ops::Complex64;

/// The number of modes in a run.
pub(super) const LANES: usize = 32;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Lanes {
    re: [f64; LANES],
    im: [f64; LANES],
}

impl Lanes {
    #[inline(always)]
    pub(super) fn from_fn(value: impl Fn(usize) -> Complex64) -> Self {
        let mut lanes = Self { re: [0.0; LANES], im: [0.0; LANES] };
        for lane in 0..LANES {
            lanes.set(lane, value(lane));
        }
        lanes
    }

    /// A table of `len` rows and `width` columns, run by run. The last row pads the last run.
    pub(super) fn table(len: usize, width: usize, value: impl Fn(usize, usize) -> Complex64) -> Vec<Self> {
        let run = |start: usize, col| Self::from_fn(|lane| value((start + lane).min(len - 1), col));
        (0..len).step_by(LANES).flat_map(|start| (0..width).map(move |col| run(start, col))).collect()
    }

    #[inline(always)]
    pub(super) fn get(&self, lane: usize) -> Complex64 {
        Complex64::new(self.re[lane], self.im[lane])
    }

    #[inline(always)]
    pub(super) fn set(&mut self, lane: usize, value: Complex64) {
        (self.re[lane], self.im[lane]) = (value.re, value.im);
    }

    #[inline(always)]
    pub(super) fn load(values: &[Complex64; LANES]) -> Self {
        Self::from_fn(|lane| values[lane])
    }

    #[inline(always)]
    pub(super) fn store(self, values: &mut [Complex64; LANES]) {
        for (lane, value) in values.iter_mut().enumerate() {
            *value = self.get(lane);
        }
    }

    /// The reciprocals. The fields are balanced, so the squares neither overflow nor underflow.
    #[inline(always)]
    pub(super) fn recip(self) -> Self {
        Self::from_fn(|lane| self.get(lane).conj() * (1.0 / self.get(lane).norm_sqr()))
    }

    #[inline(always)]
    pub(super) fn sum(&self) -> Complex64 {
        Complex64::new(self.re.iter().sum(), self.im.iter().sum())
    }
}

impl Add for Lanes {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::from_fn(|lane| self.get(lane) + other.get(lane))
    }
}

impl Sub for Lanes {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::from_fn(|lane| self.get(lane) - other.get(lane))
    }
}

impl Mul for Lanes {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::from_fn(|lane| self.get(lane) * other.get(lane))
    }
}

impl Mul<Complex64> for Lanes {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: Complex64) -> Self {
        Self::from_fn(|lane| self.get(lane) * factor)
    }
}
