//! The grids of an operator's unknowns, as far as its Kronecker products state them.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::normal_form::finest_axes;
use crate::stencil::MAX_LEADING_AXES;
use crate::{Blocks, Op, Scalar, Structure, kron_all};

/// A leading Kronecker factor up to this order may number the fields, rather than the points of an axis.
const MAX_MIXED_FIELDS: usize = 8;

/// Consecutive entries of a vector that lie on a grid.
#[derive(Clone, PartialEq)]
pub(super) struct Place {
    pub(super) start: usize,
    pub(super) grid: Vec<usize>,
}

impl Place {
    pub(super) fn range(&self) -> Range<usize> {
        self.start..self.start + self.grid.iter().product::<usize>()
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Rows,
    Cols,
}

/// The fields of a square operator, in order; `None` unless they fill it, and have the same two or more axes.
pub(super) fn fields<T: Scalar>(op: &Op<T>) -> Option<Vec<Place>> {
    let stated = [stated(op, Side::Cols), stated(op, Side::Rows)].concat();
    let ends: BTreeSet<usize> =
        stated.iter().map(Place::range).flat_map(|range| [range.start, range.end]).collect();
    let field = |(&start, &end): (&usize, &usize)| {
        let around = stated.iter().filter(|place| place.start <= start && end <= place.range().end);
        let trailing = |place: &Place| {
            let mut tails = (0..place.grid.len()).map(|skipped| &place.grid[skipped..]);
            tails.find(|tail| tail.iter().product::<usize>() == end - start).map(<[_]>::to_vec)
        };
        Some(Place { start, grid: finest_axes(&around.filter_map(trailing).collect::<Vec<_>>())? })
    };
    let fields: Vec<Place> = ends.iter().zip(ends.iter().skip(1)).map(field).collect::<Option<_>>()?;
    let axes = fields.first()?.grid.len();
    let fills = (fields[0].start, ends.last()) == (0, Some(&op.cols()));
    (fills && (2..=MAX_LEADING_AXES).contains(&axes) && fields.iter().all(|field| field.grid.len() == axes))
        .then_some(fields)
}

fn stated<T: Scalar>(op: &Op<T>, side: Side) -> Vec<Place> {
    match op.structure() {
        Structure::Scaled(_, inner) | Structure::SameAs(inner) => stated(inner, side),
        Structure::Sum(terms) => terms.iter().flat_map(|term| stated(term, side)).collect(),
        Structure::Blocks(blocks) => {
            let of_block = |(rows, cols, block): (Range<usize>, Range<usize>, &Op<T>)| {
                let first = if side == Side::Rows { rows.start } else { cols.start };
                stated(block, side)
                    .into_iter()
                    .map(move |place| Place { start: first + place.start, ..place })
            };
            blocks.entries().flat_map(of_block).collect()
        }
        Structure::Product(factors) if side == Side::Rows => outermost(&mut factors.iter(), side),
        Structure::Product(factors) => outermost(&mut factors.iter().rev(), side),
        Structure::Kron(_) => match op.terms().filter(|terms| terms.iter().all(|term| term.is_banded())) {
            Some(terms) => {
                let products = terms.iter().filter(|term| term.factors.len() > 1);
                let place = |start, len: fn(&Op<T>) -> usize, factors: &[Op<T>]| Place {
                    start,
                    grid: factors.iter().map(len).collect(),
                };
                match side {
                    Side::Rows => products.map(|term| place(term.row, Op::rows, &term.factors)).collect(),
                    Side::Cols => products.map(|term| place(term.col, Op::cols, &term.factors)).collect(),
                }
            }
            None => as_blocks(op).map_or_else(Vec::new, |blocks| stated(&blocks, side)),
        },
        _ => Vec::new(),
    }
}

/// A square factor that states no grid, such as a mask, has that of the next one.
fn outermost<T: Scalar>(factors: &mut dyn Iterator<Item = &Op<T>>, side: Side) -> Vec<Place> {
    for factor in factors {
        let places = stated(factor, side);
        if !places.is_empty() || factor.rows() != factor.cols() {
            return places;
        }
    }
    Vec::new()
}

/// A Kronecker product whose first factor mixes a few fields, as a block matrix.
pub(super) fn as_blocks<T: Scalar>(op: &Op<T>) -> Option<Op<T>> {
    let Structure::Kron([leading, rest @ ..]) = op.structure() else { return None };
    let is_stored =
        matches!(leading.structure(), Structure::Banded(_) | Structure::Dense(_) | Structure::Sparse(_));
    if !is_stored || leading.rows().max(leading.cols()) > MAX_MIXED_FIELDS {
        return None;
    }
    let (weights, rest) = (leading.to_dense().ok()?, kron_all(rest).ok()?);
    let block =
        |i, j| Ok(Some(weights[[i, j]]).filter(|weight: &T| !weight.is_zero()).map(|weight| &rest * weight));
    let (rows, cols) = (vec![rest.rows(); leading.rows()], vec![rest.cols(); leading.cols()]);
    Blocks::from_fn(rows, cols, block).ok().map(Op::new)
}
