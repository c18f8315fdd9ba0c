//! Eigenvalues in the complex plane.

use kron_ops::Complex64;
use plotters::prelude::*;

use super::style::{self, Area, Axis, COLOURS, Drawn};

pub(crate) struct Spectrum<'a> {
    pub(crate) caption: String,
    pub(crate) eigenvalues: &'a [Complex64],
}

impl Spectrum<'_> {
    pub(super) fn draw<B: DrawingBackend>(&self, area: &Area<B>) -> Drawn<B> {
        // The origin stays in view: the distance from it is what slows an iteration down.
        let real = style::span(self.eigenvalues.iter().map(|z| z.re).chain([0.0]));
        let reach = self.eigenvalues.iter().fold(0.0, |reach, z| z.im.abs().max(reach));
        // Imaginary parts that are only rounding must not fill the axis.
        let width = real.end - real.start;
        let reach = if reach < 1e-4 * width { 0.1 * width } else { reach };
        let x = Axis::linear("real part", style::padded(real));
        let y = Axis::linear("imaginary part", style::padded(style::span([-reach, reach].into_iter())));
        let mut chart = style::chart(area, &self.caption, x, y)?;
        chart.draw_series([Cross::new((0.0, 0.0), 10, COLOURS[1].stroke_width(3))])?;
        let dot = |z: &Complex64| Circle::new((z.re, z.im), 7, COLOURS[0].mix(0.6).filled());
        chart.draw_series(self.eigenvalues.iter().map(dot)).map(drop)
    }
}
