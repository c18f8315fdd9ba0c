//! Residuals against steps, for one run or several.

use plotters::prelude::*;

use super::style::{self, Area, Axis, COLOURS, Drawn, LABEL};

/// More points than this fall on the same pixels.
const MOST_POINTS: usize = 2000;
const MOST_MARKERS: usize = 60;
const LEGEND_WIDTH: u32 = 560;

pub(crate) struct Curve<'a> {
    pub(crate) label: String,
    /// From step 0.
    pub(crate) residuals: &'a [f64],
}

pub(crate) struct History<'a> {
    pub(crate) quantity: &'a str,
    pub(crate) curves: Vec<Curve<'a>>,
}

impl History<'_> {
    pub(super) fn draw<B: DrawingBackend>(&self, area: &Area<B>) -> Drawn<B> {
        let legend_width = if self.curves.len() > 1 { LEGEND_WIDTH } else { 0 };
        let (plot, legend) = area.split_horizontally(area.dim_in_pixel().0 - legend_width);
        let caption = if let [only] = &self.curves[..] { &only.label } else { "" };
        let steps = self.curves.iter().map(|curve| curve.residuals.len().saturating_sub(1)).max();
        let decades = self.decades();
        let floor = decades.range.start;
        let mut chart = style::chart(&plot, caption, Axis::counting("step", steps.unwrap_or(0)), decades)?;

        for (index, curve) in self.curves.iter().enumerate() {
            let points = curve.points(floor);
            if points.len() <= MOST_MARKERS {
                chart
                    .draw_series(points.iter().map(|&point| Circle::new(point, 7, colour(index).filled())))?;
            }
            let dots: Vec<_> = points.iter().map(|point| chart.backend_coord(point)).collect();
            let (left, top) = plot.get_base_pixel();
            stroke(&plot, dots.iter().map(|&(x, y)| (x - left, y - top)).collect(), index)?;
            if legend_width > 0 {
                let y = 40 + 48 * index as i32;
                stroke(&legend, vec![(0, y), (70, y)], index)?;
                legend.draw_text(&style::printable(&curve.label, 30), &style::beside(LABEL), (85, y))?;
            }
        }
        Ok(())
    }

    /// An axis of the residual's logarithm, over whole decades.
    fn decades(&self) -> Axis<'_> {
        let residuals = self.curves.iter().flat_map(|curve| curve.residuals);
        let exponents = residuals.filter(|r| r.is_finite()).map(|&r| if r > 0.0 { r.log10() } else { -17.0 });
        let (low, high) = exponents.fold((-1.0, 0.0), |(low, high), e: f64| (e.min(low), e.max(high)));
        let (low, high) = (low.floor(), (high - 0.1).ceil() + 0.02 * (high - low) + 0.1);
        Axis {
            name: self.quantity,
            range: low..high,
            most_ticks: 10.min((high - low) as usize + 1),
            label: |exponent| style::number(10f64.powf(*exponent), 1),
        }
    }
}

impl Curve<'_> {
    /// `(step, log10 residual)`. An exact zero sits on `floor`.
    fn points(&self, floor: f64) -> Vec<(f64, f64)> {
        let len = self.residuals.len();
        let stride = len.div_ceil(MOST_POINTS);
        let shown =
            self.residuals.iter().enumerate().filter(|(step, _)| step % stride == 0 || step + 1 == len);
        shown.filter(|(_, r)| r.is_finite()).map(|(step, r)| (step as f64, r.log10().max(floor))).collect()
    }
}

fn colour(index: usize) -> RGBColor {
    COLOURS[index % COLOURS.len()]
}

/// Solid for the first round of colours, then dashed, then dotted.
fn stroke<B: DrawingBackend>(area: &Area<B>, dots: Vec<(i32, i32)>, index: usize) -> Drawn<B> {
    let pen = colour(index).stroke_width(4);
    match index / COLOURS.len() {
        0 => area.draw(&PathElement::new(dots, pen)),
        1 => area.draw(&plotters::element::DashedPathElement::new(dots, 22, 12, pen)),
        _ => area.draw(&plotters::element::DashedPathElement::new(dots, 6, 9, pen)),
    }
}
