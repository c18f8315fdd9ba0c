//! Eigenvalues in the complex plane.

use std::ops::Range;

use kron_ops::Complex64;
use plotters::prelude::*;

use super::style::{self, Area, Axis, COLOURS, Drawn};

pub(crate) struct Spectrum<'a> {
    pub(crate) caption: String,
    pub(crate) eigenvalues: &'a [Complex64],
}

impl Spectrum<'_> {
    pub(super) fn draw<B: DrawingBackend>(&self, area: &Area<B>) -> Drawn<B> {
        let real = style::span(self.eigenvalues.iter().map(|z| z.re));
        let y = Axis::linear("imaginary part", self.imaginary_range());
        let (x, place) = real_axis(real);
        let mut chart = style::chart(area, &self.caption, x, y)?;
        let dot = |z: &Complex64| Circle::new((place(z.re), z.im), 7, COLOURS[0].mix(0.6).filled());
        chart.draw_series(self.eigenvalues.iter().map(dot)).map(drop)
    }

    /// Imaginary parts that are only rounding must not fill the axis.
    fn imaginary_range(&self) -> Range<f64> {
        let reach = self.eigenvalues.iter().map(|z| z.im.abs()).fold(0.0, f64::max);
        let radius = self.eigenvalues.iter().map(|z| z.norm()).fold(0.0, f64::max);
        let reach = if reach < 1e-6 * radius { 0.1 * radius } else { reach };
        style::padded(style::span([-reach, reach].into_iter()))
    }
}

/// Logarithmic for positive parts over several decades. Otherwise the origin stays in view, because
/// nearness to it is what slows an iteration down.
fn real_axis(parts: Range<f64>) -> (Axis<'static>, fn(f64) -> f64) {
    // Beyond the upper ratio, the smallest is the rounded zero of a singular system.
    if parts.start > 0.0 && (1e2..1e13).contains(&(parts.end / parts.start)) {
        (Axis::decades("real part", style::padded(parts.start.log10()..parts.end.log10())), f64::log10)
    } else {
        (Axis::linear("real part", style::padded(parts.start.min(0.0)..parts.end.max(0.0))), |part| part)
    }
}
