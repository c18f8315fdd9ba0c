//! A flow in a square, or in a plane through a cube: its speed, under its streamlines.

use plotters::prelude::*;

use super::field::{ColourMap, FieldView};
use super::streamlines::{self, Point};
use super::style::{Area, Drawn};

/// The speed is sampled at this many points along a side.
const SAMPLES: usize = 128;
/// The length of an arrowhead, in dots.
const ARROW: f64 = 16.0;

pub(crate) struct FlowView<'a> {
    pub(crate) caption: String,
    /// The cells along each axis. A component has one point fewer on the inner faces, and one more on the nodes.
    pub(crate) cells: Vec<usize>,
    /// The components that run to the right and upwards in the picture.
    pub(crate) velocity: [FieldView<'a>; 2],
    /// The axes of their arrays that do so.
    pub(crate) axes: [usize; 2],
    /// Where the plane lies along a third axis, from 0 to 1.
    pub(crate) depth: f64,
}

impl FlowView<'_> {
    pub(super) fn draw<B: DrawingBackend>(&self, area: &Area<B>) -> Drawn<B> {
        let centre = |index: usize| (index as f64 + 0.5) / SAMPLES as f64;
        let speed = |index: usize| {
            let [u, v] = self.at([centre(index % SAMPLES), centre(index / SAMPLES)]);
            u.hypot(v)
        };
        let speeds: Vec<_> = (0..SAMPLES * SAMPLES).map(speed).collect();
        let square = ColourMap::new(&speeds, SAMPLES, SAMPLES).draw(area, &self.caption)?;

        let side = f64::from(square.dim_in_pixel().0);
        let dot = |[x, y]: Point| ((x * side).round() as i32, ((1.0 - y) * side).round() as i32);
        // The picture is a square, whatever the sides of the box.
        let drift = |point| {
            let ([u, v], [width, height]) = (self.at(point), self.axes.map(|axis| self.cells[axis] as f64));
            [u / width, v / height]
        };
        for line in streamlines::trace(&drift) {
            // Neighbouring points are a few dots apart, and rounding them all would make the line shake.
            let points: Vec<_> = line.iter().step_by(2).chain(line.last()).copied().map(dot).collect();
            square.draw(&PathElement::new(points, WHITE.stroke_width(2)))?;
            let corners = arrowhead(line[line.len() / 2], line[line.len() / 2 + 1], ARROW / side);
            square.draw(&Polygon::new(corners.map(dot), WHITE))?;
        }
        Ok(())
    }

    fn at(&self, point: Point) -> Point {
        let mut place = vec![self.depth; self.velocity[0].shape.len()];
        (place[self.axes[0]], place[self.axes[1]]) = (point[0], point[1]);
        self.velocity.each_ref().map(|field| interpolate(field.values, &field.shape, &self.cells, &place))
    }
}

/// Linear interpolation along each axis in turn. A wall that a component would cross stops it.
fn interpolate(values: &[f64], shape: &[usize], cells: &[usize], place: &[f64]) -> f64 {
    let (Some((&len, shape)), Some((&coordinate, place))) = (shape.split_first(), place.split_first()) else {
        return values[0];
    };
    let (cells, later_cells) = (cells[0], &cells[1..]);
    // The points are 1/cells apart, and centred on the side.
    let index = (coordinate - 0.5) * cells as f64 + (len - 1) as f64 / 2.0;
    let value_at = |index: f64| {
        let nearest = index.clamp(0.0, (len - 1) as f64);
        let layer = &values[nearest as usize * (values.len() / len)..][..values.len() / len];
        if len < cells && nearest != index { 0.0 } else { interpolate(layer, shape, later_cells, place) }
    };
    let (before, fraction) = (index.floor(), index - index.floor());
    (1.0 - fraction) * value_at(before) + fraction * value_at(before + 1.0)
}

fn arrowhead([x, y]: Point, towards: Point, length: f64) -> [Point; 3] {
    let scale = length / 2.0 / (towards[0] - x).hypot(towards[1] - y);
    let (dx, dy) = (scale * (towards[0] - x), scale * (towards[1] - y));
    [[x + dx, y + dy], [x - dx - 0.7 * dy, y - dy + 0.7 * dx], [x - dx + 0.7 * dy, y - dy - 0.7 * dx]]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_point_lies_where_it_should() {
        // x itself on two cells: at their centres, on the inner face, and on the nodes.
        for values in [&[0.25, 0.75][..], &[0.5], &[0.0, 0.5, 1.0]] {
            assert_eq!(interpolate(values, &[values.len()], &[2], &[0.375]), 0.375);
        }
    }
}
