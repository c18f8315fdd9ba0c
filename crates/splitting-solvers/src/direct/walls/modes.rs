//! The grid of modes, and the pieces in which it is visited.
//!
//! A *panel* is a run of modes along the fast axis, at one mode of the middle axis and all modes of the
//! slow one. A [`Tile`] is a part of a panel that fits in the first-level cache. A 2-D grid has no middle axis.

use std::ops::Range;
use std::sync::Arc;

use kron_ops::Result;

use super::basis::Basis;
use super::model::Model;
use super::runs::{LANES, Run};

/// Four real fields of this many runs take 24 KiB, and do not start at the same place in a page.
pub(super) const TILE_ROWS: usize = 24;

/// One real field's values on a tile.
pub(super) type TileValues = [Run; TILE_ROWS];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Direction {
    Slow,
    Middle,
    Fast,
}

/// Where a tile lies.
#[derive(Clone)]
pub(super) struct Tile {
    pub(super) panel: usize,
    pub(super) slow: Range<usize>,
    pub(super) middle: usize,
    /// Which run of the fast axis.
    pub(super) run: usize,
}

#[derive(Clone)]
pub(super) struct Modes {
    /// For each axis. Equal axes share theirs.
    pub(super) bases: Vec<Arc<Basis>>,
    pub(super) slow: usize,
    pub(super) middle: usize,
    /// The runs along the fast axis, of which the last is padded with zeros.
    pub(super) runs: usize,
}

impl Modes {
    pub(super) fn new(model: &Model) -> Result<Self> {
        let mut bases: Vec<Arc<Basis>> = Vec::new();
        for (axis, gradient) in model.gradients.iter().enumerate() {
            bases.push(match model.gradients[..axis].iter().position(|other| other == gradient) {
                Some(twin) => Arc::clone(&bases[twin]),
                None => Arc::new(Basis::new(gradient, model.precision.tolerance())?),
            });
        }
        let middle = if bases.len() == 3 { bases[1].modes() } else { 1 };
        Ok(Self {
            slow: bases[0].modes(),
            middle,
            runs: bases[bases.len() - 1].modes().div_ceil(LANES),
            bases,
        })
    }

    pub(super) fn direction(&self, axis: usize) -> Direction {
        match axis {
            0 => Direction::Slow,
            _ if axis + 1 == self.bases.len() => Direction::Fast,
            _ => Direction::Middle,
        }
    }

    pub(super) fn panels(&self) -> usize {
        self.runs * self.middle
    }

    pub(super) fn tiles(&self, panel: usize) -> impl Iterator<Item = Tile> + use<> {
        let (len, middle, run) = (self.slow, panel % self.middle, panel / self.middle);
        (0..len).step_by(TILE_ROWS).map(move |row| Tile {
            panel,
            slow: row..len.min(row + TILE_ROWS),
            middle,
            run,
        })
    }

    /// Whether every axis has σ = 0 in its first mode, so that the first mode of the grid is a field's mean.
    pub(super) fn has_mean(&self) -> bool {
        self.bases.iter().all(|basis| basis.singular_values[0] == 0.0)
    }

    /// In runs, for any transform.
    pub(super) fn scratch_len(&self) -> usize {
        self.bases.iter().map(|basis| basis.scratch_len()).fold(0, usize::max)
    }
}

impl Tile {
    pub(super) fn is_first(&self) -> bool {
        self.panel == 0 && self.slow.start == 0
    }
}
