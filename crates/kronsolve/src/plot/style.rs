//! The look that all panels share: type, colours, axes and numbers.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

pub(super) type Area<B> = DrawingArea<B, Shift>;
pub(super) type Drawn<B, T = ()> = Result<T, DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;
pub(super) type Chart<'a, B> = ChartContext<'a, B, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

/// The name of the embedded font, and the choices left to a viewer of SVG.
pub(super) const FONT: &str = "DejaVu Sans, Verdana, sans-serif";
pub(super) const TITLE: u32 = 44;
pub(super) const CAPTION: u32 = 36;
pub(super) const LABEL: u32 = 30;
pub(super) const INK: RGBColor = RGBColor(40, 40, 40);
const GRID: RGBColor = RGBColor(226, 226, 226);

/// Okabe and Ito's colours, which stay distinct for colour-blind readers.
pub(super) const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(60, 60, 60),
];

pub(super) fn text(size: u32) -> TextStyle<'static> {
    (FONT, size).into_font().color(&INK)
}

pub(super) fn centred(size: u32) -> TextStyle<'static> {
    text(size).pos(Pos::new(HPos::Center, VPos::Center))
}

/// Text that starts at its point and is level with it.
pub(super) fn beside(size: u32) -> TextStyle<'static> {
    text(size).pos(Pos::new(HPos::Left, VPos::Center))
}

/// At most `longest` characters, all of them legal in XML. plotters escapes the markup.
pub(super) fn printable(text: &str, longest: usize) -> String {
    let is_illegal = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    let legal = text.chars().map(|c| if is_illegal(c) { char::REPLACEMENT_CHARACTER } else { c });
    legal.take(longest).chain(text.chars().nth(longest).map(|_| '…')).collect()
}

pub(super) struct Axis<'a> {
    name: &'a str,
    pub(super) range: Range<f64>,
    most_ticks: usize,
    label: fn(&f64) -> String,
}

impl<'a> Axis<'a> {
    pub(super) fn linear(name: &'a str, range: Range<f64>) -> Self {
        Self { name, range, most_ticks: 7, label: |value| number(*value, 6) }
    }

    /// An axis of the logarithm to base 10, with ticks at whole powers.
    pub(super) fn decades(name: &'a str, exponents: Range<f64>) -> Self {
        let powers = (exponents.end.floor() - exponents.start.ceil()) as usize + 1;
        Self {
            name,
            range: exponents,
            most_ticks: powers.min(10),
            label: |power| number(10f64.powf(*power), 1),
        }
    }

    /// An axis from 0 to `last` with ticks at whole numbers.
    pub(super) fn counting(name: &'a str, last: usize) -> Self {
        let last = last.max(1);
        let range = -0.015 * last as f64..1.015 * last as f64;
        Self { name, range, most_ticks: 6.min(last + 1), label: |value| format!("{value:.0}") }
    }

    /// plotters reaches the tick at zero by adding up steps, and misses it by a rounding error.
    pub(super) fn label_of(&self, tick: f64) -> String {
        let is_zero = tick.abs() < 1e-9 * (self.range.end - self.range.start);
        (self.label)(&if is_zero { 0.0 } else { tick })
    }
}

/// Draws a caption, axes and a grid, and returns the chart to put the data in.
pub(super) fn chart<'a, B: DrawingBackend>(
    area: &'a Area<B>,
    caption: &str,
    x: Axis,
    y: Axis,
) -> Drawn<B, Chart<'a, B>> {
    let mut builder = ChartBuilder::on(area);
    if !caption.is_empty() {
        builder.caption(printable(caption, 60), text(CAPTION));
    }
    builder.margin(20).margin_right(60).x_label_area_size(90).y_label_area_size(160);
    let mut chart = builder.build_cartesian_2d(x.range.clone(), y.range.clone())?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(GRID.stroke_width(2))
        .axis_style(INK.stroke_width(2))
        .set_all_tick_mark_size(8)
        .label_style(text(LABEL))
        .x_desc(x.name)
        .y_desc(y.name)
        .x_labels(x.most_ticks)
        .y_labels(y.most_ticks)
        .x_label_formatter(&|tick| x.label_of(*tick))
        .y_label_formatter(&|tick| y.label_of(*tick))
        .draw()?;
    Ok(chart)
}

/// The range of the finite values, widened where they differ only by a solver's error.
pub(super) fn span(values: impl Iterator<Item = f64>) -> Range<f64> {
    // plotters needs the width of a range, and its logarithm, to be finite.
    let plottable = values.filter(|value| value.is_finite()).map(|value| value.clamp(-1e150, 1e150));
    let (low, high) = plottable.fold((f64::MAX, f64::MIN), |(low, high), v| (v.min(low), v.max(high)));
    let size = low.abs().max(high.abs());
    if low > high || size < 1e-150 {
        -1.0..1.0
    } else if high - low < 1e-4 * size {
        low - 0.1 * size..high + 0.1 * size
    } else {
        low..high
    }
}

pub(super) fn padded(range: Range<f64>) -> Range<f64> {
    let margin = 0.05 * (range.end - range.start);
    range.start - margin..range.end + margin
}

/// A number rounded to `digits` significant digits, in its shorter notation.
fn number(value: f64, digits: usize) -> String {
    let rounded = format!("{value:.*e}", digits - 1).parse().unwrap_or(value) + 0.0;
    let is_moderate = rounded == 0.0 || (1e-2..1e5).contains(&rounded.abs());
    let text = if is_moderate { format!("{rounded}") } else { format!("{rounded:e}") };
    text.replace('-', "\u{2212}")
}
