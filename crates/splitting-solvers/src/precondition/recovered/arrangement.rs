//! The fields of an assembled matrix, their grids, and the order of their unknowns.
//!
//! The offsets that most rows of a field share give its strides, as the LCRS paper reads a circulant from the most
//! frequent values. That leaves a few ways to fill the matrix with fields, and a sample of rows decides among them.

use std::collections::{BTreeMap, BTreeSet};

use kron_ops::Scalar;

use crate::stored::Rows;

/// The furthest that a stencil reaches along an axis.
pub(super) const REACH: usize = 2;
/// Three components and a pressure.
const MAX_FIELDS: usize = 4;
/// On a grid that the user has given, more fields can be told apart, if they are not staggered.
const MAX_GIVEN_FIELDS: usize = 8;
/// More fields are preferred if their stencils have less than this share of the points.
const PLAINER: f64 = 0.8;
const SAMPLES: usize = 512;
/// A row with more entries than this is no stencil's.
const LONGEST_ROW: usize = 256;

/// A stride, from the least and greatest offsets to the next line or plane.
type Pick = fn(usize, usize) -> usize;
/// The neighbours lie on both sides of the stride as a rule, but on one side only in a mesh of triangles.
const STRIDE_PICKS: [Pick; 3] = [usize::midpoint, usize::min, usize::max];

/// The indices of a point along three axes. A plane grid has length 1 along the first.
pub(super) type Point = [usize; 3];

#[derive(Clone)]
pub(super) struct Arrangement<'a> {
    pub(super) grids: Vec<Point>,
    /// The user's index of each unknown, if the system has reordered them.
    order: Option<&'a [usize]>,
    /// The unknown of a full row, such as that of a zero mean. It comes first or last.
    pub(super) border: Option<usize>,
    /// How many fields take turns from one unknown to the next.
    interleaved: usize,
    /// The place among the fields of one unknown that was left out.
    pub(super) removed: Option<usize>,
    /// The unknowns that lie on the grids.
    len: usize,
}

impl<'a> Arrangement<'a> {
    /// The user's grid is tried first, if there is one.
    pub(super) fn of<T: Scalar>(
        matrix: &Rows<T>,
        order: Option<&'a [usize]>,
        given: Option<&[usize]>,
    ) -> Option<Self> {
        let n = matrix.order();
        let is_outermost = |row: usize| [0, n - 1].contains(&order.map_or(row, |order| order[row]));
        let border = (0..n).find(|&row| matrix.row(row).len() > LONGEST_ROW);
        if !border.is_none_or(is_outermost) {
            return None;
        }
        let len = n - usize::from(border.is_some());
        // Multiples of the golden ratio spread evenly, and fall in step with no stride.
        let rows =
            (0..SAMPLES).map(|sample| ((sample as f64 * 0.618_033_988_749_895).fract() * n as f64) as usize);
        let rows: Vec<usize> = rows.filter(|&row| Some(row) != border).collect();

        let plain = |interleaved| Self { grids: Vec::new(), order, border, interleaved, removed: None, len };
        let best_of = |fillings: Vec<Self>| {
            let scored =
                fillings.into_iter().filter_map(|filling| Some((filling.spread(matrix, &rows)?, filling)));
            scored.min_by_key(|(spread, _)| *spread).map(|(_, best)| best)
        };
        let search = |most: usize, fit: &dyn Fn(usize, usize) -> Option<Self>| {
            // The fewest fields come first, since one field can also be seen as several that take turns.
            let in_sequence = (1..=most).find_map(|fields| fit(fields, 1));
            if in_sequence.as_ref().is_some_and(|found| found.grids[0][2] > most) {
                return in_sequence;
            }
            // Three fields can pass for two, or for a short axis. The stencil is then the union of theirs.
            let counts = (2..=most).filter(|&fields| len.is_multiple_of(fields));
            let size = |arrangement: &Self| arrangement.stencil_size(matrix, &rows);
            let candidates = in_sequence.into_iter().chain(counts.filter_map(|fields| fit(fields, fields)));
            candidates.reduce(|best, next| if size(&next) < PLAINER * size(&best) { next } else { best })
        };
        let on_given = given.and_then(|grid| {
            search(MAX_GIVEN_FIELDS, &|fields, interleaved| {
                best_of(plain(interleaved).fillings_near(grid, fields))
            })
        });
        on_given.or_else(|| {
            search(MAX_FIELDS, &|fields, interleaved| {
                let plain = plain(interleaved);
                let planes_by = |pick| {
                    Vec::from_iter(
                        (0..fields).map(|field| plain.plane_of(matrix, &rows, (field, fields), pick)),
                    )
                };
                let mut guesses = Vec::from(STRIDE_PICKS.map(planes_by));
                guesses.dedup();
                best_of(guesses.iter().flat_map(|planes| plain.fillings(planes)).collect())
            })
        })
    }

    /// How many different offsets some rows have, on average for a field.
    fn stencil_size<T: Scalar>(&self, matrix: &Rows<T>, rows: &[usize]) -> f64 {
        let (extent, mut links) = (extent(&self.grids), BTreeSet::new());
        let site = |unknown: usize| self.place(unknown).map(|place| self.locate(place));
        for (row, (field, from)) in rows.iter().filter_map(|&row| Some((row, site(row)?))) {
            let sites = matrix.row(row).iter().filter_map(|&(col, _)| site(col));
            links.extend(sites.map(|(other, to)| (field, other, offset(from, to, extent))));
        }
        links.len() as f64 / self.grids.len() as f64
    }

    /// Where an unknown lies once the fields follow one another; `None` for the border.
    #[inline]
    pub(super) fn place(&self, unknown: usize) -> Option<usize> {
        let users = |unknown: usize| self.order.map_or(unknown, |order| order[unknown]);
        let mut place = users(unknown);
        match self.border {
            Some(border) if border == unknown => return None,
            Some(border) if users(border) == 0 => place -= 1,
            _ => {}
        }
        if self.interleaved > 1 {
            place = place % self.interleaved * (self.len / self.interleaved) + place / self.interleaved;
        }
        Some(place + usize::from(self.removed.is_some_and(|removed| place >= removed)))
    }

    /// The field and the point of a place.
    #[inline]
    pub(super) fn locate(&self, mut place: usize) -> (usize, Point) {
        for (field, &[layers, height, width]) in self.grids.iter().enumerate() {
            if place < layers * height * width {
                let line = place / width;
                return (
                    field,
                    if layers == 1 {
                        [0, line, place % width]
                    } else {
                        [line / height, line % height, place % width]
                    },
                );
            }
            place -= layers * height * width;
        }
        unreachable!("the fields hold every place")
    }

    pub(super) fn described(&self, grids: &[Vec<usize>]) -> String {
        let shape = |grid: &Vec<usize>| grid.iter().map(usize::to_string).collect::<Vec<_>>().join("×");
        let shapes = grids.iter().map(shape).collect::<Vec<_>>().join(", ");
        match (grids.len(), self.interleaved) {
            (1, _) => format!("a grid of {shapes}"),
            (_, 1) => format!("fields of {shapes}"),
            _ => format!("interleaved fields of {shapes}"),
        }
    }

    /// The lengths of all but the slowest axis, for one of some fields of about equal size; `None` if its unknowns
    /// are not coupled to each other along every axis, as a pressure's are not.
    fn plane_of<T: Scalar>(
        &self,
        matrix: &Rows<T>,
        rows: &[usize],
        (field, fields): (usize, usize),
        pick: Pick,
    ) -> Option<Vec<usize>> {
        let (size, mut counts, mut sampled) = (self.len / fields, BTreeMap::<usize, usize>::new(), 0);
        let middle = field * size + size / 4..(field + 1) * size - size / 4;
        for (row, place) in rows
            .iter()
            .filter_map(|&row| Some((row, self.place(row).filter(|place| middle.contains(place))?)))
        {
            let offsets = matrix.row(row).iter().filter_map(|&(col, _)| self.place(col)?.checked_sub(place));
            let own: Vec<usize> = offsets.filter(|offset| (REACH + 1..=size / 4).contains(offset)).collect();
            sampled += usize::from(!own.is_empty());
            own.into_iter().for_each(|offset| *counts.entry(offset).or_default() += 1);
        }
        let shared: Vec<usize> = counts
            .into_iter()
            .filter(|&(_, count)| 3 * count > 2 * sampled)
            .map(|(offset, _)| offset)
            .collect();
        let next_line = shared.partition_point(|offset| offset - shared[0] <= 2 * REACH);
        let width = pick(*shared.first()?, shared[next_line - 1]);
        match &shared[shared.partition_point(|&offset| offset <= REACH * (width + 1))..] {
            [] => Some(vec![width]),
            further => {
                let next_plane =
                    further.partition_point(|offset| offset - further[0] <= 2 * REACH * (width + 1));
                let line_of = |offset: usize| (offset + width / 2) / width;
                Some(vec![pick(line_of(further[0]), line_of(further[next_plane - 1])), width])
            }
        }
    }

    /// Every way for fields with these planes, and nearly equal grids, to make up the unknowns.
    fn fillings(&self, planes: &[Option<Vec<usize>>]) -> Vec<Self> {
        let Some(model) = planes.iter().flatten().next() else { return Vec::new() };
        let near = |len: usize, slack: usize| len.saturating_sub(slack).max(2)..=len + slack;
        let count = self.len / planes.len() / model.iter().product::<usize>();
        let mut choices: Vec<Vec<Point>> = vec![Vec::new()];
        for plane in planes {
            let (lens, slack) = plane.as_ref().map_or((model, 1), |own| (own, 0));
            let mut grids = Vec::new();
            for (slowest, width) in near(count, 2)
                .flat_map(|slowest| near(lens[lens.len() - 1], slack).map(move |width| (slowest, width)))
            {
                match lens[..] {
                    [height, _] => grids.extend(near(height, slack).map(|height| [slowest, height, width])),
                    _ => grids.push([1, slowest, width]),
                }
            }
            choices = extended(&choices, &grids);
            if planes.iter().filter(|plane| plane.is_none()).count() > 1 || lens.len() != model.len() {
                return Vec::new();
            }
        }
        choices.into_iter().flat_map(|grids| self.filled_with(grids)).collect()
    }

    /// Every way to make up the unknowns with fields on this grid, or a point longer or shorter along one axis.
    fn fillings_near(&self, grid: &[usize], fields: usize) -> Vec<Self> {
        let whole: Point =
            if let [height, width] = *grid { [1, height, width] } else { [grid[0], grid[1], grid[2]] };
        let mut grids = vec![whole];
        for axis in
            (3 - grid.len()..3).filter(|_| (2..=MAX_FIELDS).contains(&fields) && self.interleaved == 1)
        {
            for len in [whole[axis] - 1, whole[axis] + 1] {
                grids.push(std::array::from_fn(|other| if other == axis { len } else { whole[other] }));
            }
        }
        let choices = (0..fields).fold(vec![Vec::new()], |choices, _| extended(&choices, &grids));
        choices.into_iter().flat_map(|grids| self.filled_with(grids)).collect()
    }

    /// With these grids, if they hold all the unknowns; or if the first or last point of the pressure is left out.
    fn filled_with(&self, grids: Vec<Point>) -> Vec<Self> {
        let sizes: Vec<usize> = grids.iter().map(|grid| grid.iter().product()).collect();
        let total: usize = sizes.iter().sum();
        let removed = match total.checked_sub(self.len) {
            Some(0) => vec![None],
            Some(1) if self.interleaved == 1 => {
                [0, sizes[0] - 1, total - sizes[sizes.len() - 1], total - 1].map(Some).into()
            }
            _ => Vec::new(),
        };
        removed.into_iter().map(|removed| Self { grids: grids.clone(), removed, ..*self }).collect()
    }

    /// The sum of the squares of the offsets in some rows; `None` if more than a few are beyond a stencil's reach.
    fn spread<T: Scalar>(&self, matrix: &Rows<T>, rows: &[usize]) -> Option<usize> {
        let (extent, mut spread, mut misfits) = (extent(&self.grids), 0, 0);
        for &row in rows {
            let (_, from) = self.locate(self.place(row)?);
            for place in matrix.row(row).iter().filter_map(|&(col, _)| self.place(col)) {
                let steps = offset(from, self.locate(place).1, extent).map(isize::unsigned_abs);
                spread += steps.iter().map(|&step| step.min(4 * REACH).pow(2)).sum::<usize>();
                misfits += usize::from(steps.iter().any(|&step| step > REACH));
            }
            if misfits > SAMPLES / 100 {
                return None;
            }
        }
        // A field that is a plane out of step may fit as well as the right one, if a point is taken to be missing.
        Some(spread + if self.removed.is_some() { SAMPLES / 10 } else { 0 })
    }
}

/// Each choice of the earlier fields' grids, followed by each of these.
fn extended(choices: &[Vec<Point>], grids: &[Point]) -> Vec<Vec<Point>> {
    choices
        .iter()
        .flat_map(|earlier| grids.iter().map(move |grid| [earlier, &[*grid][..]].concat()))
        .collect()
}

/// The least grid that holds all of these.
pub(super) fn extent(grids: &[Point]) -> Point {
    [0, 1, 2].map(|axis| grids.iter().map(|grid| grid[axis]).fold(1, usize::max))
}

/// The shortest way from one point to another, which may lead around the ends.
#[inline]
pub(super) fn offset(from: Point, to: Point, extent: Point) -> [isize; 3] {
    let along = |axis: usize| {
        let (step, len) = (to[axis] as isize - from[axis] as isize, extent[axis] as isize);
        if step.abs() > len / 2 { step - step.signum() * len } else { step }
    };
    [along(0), along(1), along(2)]
}
