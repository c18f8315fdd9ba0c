//! The product of a banded normal form on one slab, with the planes that it needs from others.

use std::collections::BTreeSet;
use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};

use super::Slabs;
use crate::stencil::Stencil;
use crate::{Band, NormalForm, Op, Operator, Result, Scalar};

/// `None` unless every factor of `op` is banded, on the slabs' grid.
pub(super) fn banded_on_slabs<T: Scalar>(op: &Op<T>, slabs: &Slabs) -> Option<Op<T>> {
    let form = NormalForm::on_grid(op, slabs.grid())?;
    let slowest = form.terms().iter().map(|term| term.factors()[0].as_band()).collect::<Option<Vec<_>>>()?;
    let (rank, size) = (slabs.communicator().rank(), slabs.communicator().size());
    let own = slabs.own_planes();
    let needs = |rank| foreign_planes(&slowest, slabs.planes(rank));
    let halo = needs(rank);

    // The two stencils differ from the whole form only in their slowest factor.
    let with_slowest = |planes: usize, factor: &dyn Fn(&Band<T>) -> Option<Band<T>>| {
        let mut terms = Vec::new();
        for (term, band) in form.terms().iter().zip(&slowest) {
            terms.push(term.with_factors([&[Op::new(factor(band)?)], &term.factors()[1..]].concat()));
        }
        let sizes = |fields: &[usize], planes: usize| vec![planes * slabs.plane_len(); fields.len()];
        Stencil::compile(&NormalForm::from_parts(
            sizes(form.row_sizes(), own.len()),
            sizes(form.col_sizes(), planes),
            terms,
        ))
    };
    let reach_into_halo = |band: &Band<T>| {
        let entries =
            own.clone().flat_map(|row| halo.iter().enumerate().map(move |(slot, &col)| (row, slot, col)));
        Band::from_entries(
            (own.len(), halo.len()),
            entries.map(|(row, slot, col)| (row - own.start, slot, band.get(row, col))),
        )
    };
    let inside = with_slowest(own.len(), &|band| Some(band.submatrix(&own, &own)))?;
    let outside = if halo.is_empty() { None } else { Some(with_slowest(halo.len(), &reach_into_halo)?) };

    let held = |planes: Vec<usize>| {
        planes.into_iter().filter(|plane| own.contains(plane)).map(|plane| plane - own.start).collect()
    };
    Some(Op::new(HaloStencil {
        sent: (0..size).map(|other| held(needs(other))).collect(),
        received: (0..size)
            .map(|other| halo.iter().filter(|plane| slabs.planes(other).contains(plane)).count())
            .collect(),
        fields: (form.row_sizes().len(), form.col_sizes().len()),
        slabs: slabs.clone(),
        inside,
        outside,
    }))
}

/// The planes outside `rows` that the bands read for those rows, ascending.
fn foreign_planes<T: Scalar>(bands: &[&Band<T>], rows: Range<usize>) -> Vec<usize> {
    let entries = bands.iter().flat_map(|band| band.entries());
    let reached =
        entries.filter(|(row, col, value)| rows.contains(row) && !rows.contains(col) && !value.is_zero());
    reached.map(|(_, col, _)| col).collect::<BTreeSet<_>>().into_iter().collect()
}

struct HaloStencil<T> {
    slabs: Slabs,
    /// The numbers of output and input fields.
    fields: (usize, usize),
    /// For each process, the planes of this slab that it needs.
    sent: Vec<Vec<usize>>,
    /// For each process, how many planes it sends here.
    received: Vec<usize>,
    /// Reads this slab.
    inside: Stencil<T>,
    /// Reads the received planes.
    outside: Option<Stencil<T>>,
}

impl<T: Scalar> HaloStencil<T> {
    fn slab_len(&self) -> usize {
        self.slabs.own_planes().len() * self.slabs.plane_len()
    }

    fn outgoing_len(&self) -> usize {
        self.sent.iter().map(Vec::len).sum::<usize>() * self.slabs.plane_len()
    }

    fn halo_len(&self) -> usize {
        self.received.iter().sum::<usize>() * self.slabs.plane_len()
    }

    fn fetch_halo(&self, field: &[T], mut packed: &mut [T], mut halo: &mut [T]) {
        let plane_len = self.slabs.plane_len();
        let mut outgoing: Vec<&[u8]> = Vec::new();
        for planes in &self.sent {
            let message =
                packed.split_off_mut(..planes.len() * plane_len).expect("the scratch was sized for it");
            for (slot, plane) in message.chunks_exact_mut(plane_len).zip(planes) {
                slot.copy_from_slice(&field[plane * plane_len..][..plane_len]);
            }
            outgoing.push(cast_slice(message));
        }
        let next_slot = |count: &usize| {
            cast_slice_mut(halo.split_off_mut(..count * plane_len).expect("the scratch was sized for it"))
        };
        self.slabs
            .communicator()
            .exchange(&outgoing, &mut self.received.iter().map(next_slot).collect::<Vec<_>>());
    }
}

impl<T: Scalar> Operator<T> for HaloStencil<T> {
    fn shape(&self) -> (usize, usize) {
        (self.fields.0 * self.slab_len(), self.fields.1 * self.slab_len())
    }

    fn scratch_len(&self) -> usize {
        self.outgoing_len() + self.fields.1 * self.halo_len()
    }

    fn apply(&self, x: &[T], y: &mut [T], scratch: &mut [T]) -> Result<()> {
        let (packed, halo) = scratch.split_at_mut(self.outgoing_len());
        for (index, field) in x.chunks_exact(self.slab_len()).enumerate() {
            self.fetch_halo(field, packed, &mut halo[index * self.halo_len()..]);
        }
        self.inside.apply(x, y);
        if let Some(outside) = &self.outside {
            outside.add(halo, y);
        }
        Ok(())
    }
}
