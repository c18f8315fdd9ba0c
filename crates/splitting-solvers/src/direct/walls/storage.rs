//! Where the transformed fields are kept, and how threads and processes share them.
//!
//! They form a matrix with a row for each plane of each real field, and a column for each panel. A process holds some rows while
//! it transforms within planes, and some columns while it transforms across them.

use std::ops::Range;

use kron_ops::{Layout, Result, Transposition};
use ndarray::{ArrayViewMut3, Axis, s};

use super::modes::Modes;
use super::panels::Panels;
use super::planes::Planes;
use super::runs::{LANES, Run};

pub(super) struct Distribution {
    pub(super) planes: Range<usize>,
    panels: Range<usize>,
    all_planes: usize,
    /// The panels, and an idle one if that makes them odd, so that the planes use different sets of the cache.
    width: usize,
    /// The panels that this process stores, the idle one included.
    own_width: usize,
    real_fields: usize,
    transposition: Option<Transposition>,
}

impl Distribution {
    pub(super) fn new(modes: &Modes, real_fields: usize, layout: &Layout) -> Self {
        let (all_planes, width) = (modes.slow, modes.panels() | 1);
        let (planes, panels) = (0..all_planes, 0..modes.panels());
        let whole =
            Self { planes, panels, all_planes, width, own_width: width, real_fields, transposition: None };
        let Some(slabs) = layout.slabs() else { return whole };
        let (own, last) = (slabs.communicator().rank(), slabs.communicator().size() - 1);
        // The last process takes what is left of the planes and of the width.
        let to_end = |range: Range<usize>, rank, end: usize| {
            range.start.min(end)..if rank == last { end } else { range.end.min(end) }
        };
        let planes = |rank| to_end(slabs.planes(rank), rank, all_planes);
        let own_width = |rank| to_end(slabs.share(modes.panels(), rank), rank, width).len();
        let share = |rank| (planes(rank).len() * real_fields, own_width(rank) * LANES);
        Self {
            planes: planes(own),
            panels: slabs.share(modes.panels(), own),
            own_width: own_width(own),
            transposition: Some(Transposition::new(slabs, share)),
            ..whole
        }
    }

    fn rows_len(&self) -> usize {
        self.planes.len() * self.width * self.real_fields
    }

    /// In runs.
    pub(super) fn storage_len(&self) -> usize {
        self.rows_len()
            + self.transposition.as_ref().map_or(0, |transposition| transposition.lens().1 / LANES)
    }

    pub(super) fn storage<'a>(&'a self, storage: &'a mut [Run]) -> Storage<'a> {
        let (rows, columns) = storage[..self.storage_len()].split_at_mut(self.rows_len());
        Storage { distribution: self, rows, columns }
    }
}

pub(super) struct Storage<'a> {
    distribution: &'a Distribution,
    rows: &'a mut [Run],
    /// Empty if there is one process, whose rows are its columns.
    columns: &'a mut [Run],
}

impl Storage<'_> {
    /// This process's planes, in a share for each thread.
    pub(super) fn planes(&mut self, threads: usize) -> Vec<Planes<'_>> {
        let Distribution { ref planes, width, real_fields, .. } = *self.distribution;
        let each = planes.len().div_ceil(threads).max(1);
        let all = view(self.rows, (planes.len(), real_fields, width));
        let shares = all.into_axis_chunks_iter_mut(Axis(0), each).zip(planes.clone().step_by(each));
        shares.map(|(values, first)| Planes { first, values }).collect()
    }

    /// This process's panels, gathered from the planes of all.
    pub(super) fn gather_panels(&mut self) -> Result<Panels<'_>> {
        let Distribution { ref panels, all_planes, own_width, real_fields, .. } = *self.distribution;
        let storage = match &self.distribution.transposition {
            Some(transposition) => {
                transposition.to_columns(self.rows.as_flattened_mut(), self.columns.as_flattened_mut())?;
                &mut *self.columns
            }
            None => &mut *self.rows,
        };
        let values =
            view(storage, (all_planes, real_fields, own_width)).slice_move(s![.., .., ..panels.len()]);
        Ok(Panels { first: panels.start, values })
    }

    /// Hands the panels back to the planes.
    pub(super) fn gather_planes(&mut self) -> Result<()> {
        let Some(transposition) = &self.distribution.transposition else { return Ok(()) };
        transposition.to_rows(self.columns.as_flattened_mut(), self.rows.as_flattened_mut())
    }
}

fn view(storage: &mut [Run], shape: (usize, usize, usize)) -> ArrayViewMut3<'_, Run> {
    ArrayViewMut3::from_shape(shape, storage).expect("the storage was cut to this shape")
}
