//! The difference G from the cells of one axis to its faces, in the scaling that makes Gᵀ the divergence.

use std::f64::consts::SQRT_2;

use super::factor::Factor;

/// What lies beyond the last cell of a uniform axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::direct::walls) enum End {
    /// A wall: the face there is no unknown.
    Closed,
    /// An outflow with the pressure zero on its face.
    OpenAtFace,
    /// An outflow with the pressure zero in a ghost cell.
    OpenAtGhost,
    /// The other end.
    Periodic,
}

/// Row r is −`weights[r][0]` at the cell before face r and `weights[r][1]` at the cell after it.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::direct::walls) struct Gradient {
    pub(in crate::direct::walls) cells: usize,
    /// How many cells lie before the first face: 0 or 1.
    pub(in crate::direct::walls) first_face: usize,
    pub(in crate::direct::walls) is_periodic: bool,
    /// 1 in the middle of the axis, and 0 where there is no cell.
    weights: Vec<[f64; 2]>,
}

/// The diagonal scalings of an axis's unknowns.
pub(super) struct Symmetriser {
    pub(super) cells: Vec<f64>,
    pub(super) faces: Vec<f64>,
}

impl Gradient {
    /// Finds the positive π and ρ for which G = ρ⁻¹·`gradient`·π and Gᵀ = (πw)⁻¹·`divergence`·ρ, up to
    /// constants, where w is `volumes`. The caller checks that they are.
    pub(super) fn fit(
        gradient: &Factor,
        divergence: &Factor,
        volumes: &[f64],
    ) -> Option<(Self, Symmetriser)> {
        let mut fit = Self::with_pattern_of(gradient)?;
        // Each entry asks that (ρ of its face / π of its cell)² be this.
        let ratio = |face: usize, cell: usize| {
            volumes[cell] * gradient.get(face, cell).norm() / divergence.get(cell, face).norm()
        };
        let mut cells = vec![1.0; fit.cells];
        for cell in 1..fit.cells {
            let face = cell - fit.first_face;
            cells[cell] = cells[cell - 1] * (ratio(face, cell - 1) / ratio(face, cell)).sqrt();
        }
        let mut faces = Vec::new();
        for face in 0..fit.faces() {
            let neighbours = fit.neighbours(face);
            let cell = neighbours[0].or(neighbours[1])?;
            let scale = cells[cell] * ratio(face, cell).sqrt();
            let weight = |cell: usize| gradient.get(face, cell).norm() * cells[cell] / scale;
            fit.weights[face] = neighbours.map(|cell| cell.map_or(0.0, weight));
            faces.push(scale);
        }
        let middle = fit.weights[fit.faces() / 2][0];
        fit.weights.as_flattened_mut().iter_mut().for_each(|weight| *weight /= middle);
        let is_regular = fit.entries().all(|entry| entry.2.is_normal());
        is_regular.then_some((fit, Symmetriser { cells, faces }))
    }

    fn with_pattern_of(gradient: &Factor) -> Option<Self> {
        let (faces, cells) = gradient.shape;
        let has = |face: usize, cell: usize| gradient.get(face, cell).l1_norm() > 0.0;
        let first_face = usize::from(!has(1, 0));
        let is_periodic =
            faces == cells && if first_face == 0 { has(0, cells - 1) } else { has(faces - 1, 0) };
        let reaches_the_end = (cells..=cells + 1).contains(&(first_face + faces));
        reaches_the_end.then(|| Self { cells, first_face, is_periodic, weights: vec![[0.0; 2]; faces] })
    }

    pub(in crate::direct::walls) fn faces(&self) -> usize {
        self.weights.len()
    }

    /// The cells before and after a face.
    fn neighbours(&self, face: usize) -> [Option<usize>; 2] {
        let after = face + self.first_face;
        match self.is_periodic {
            true => [after + self.cells - 1, after].map(|cell| Some(cell % self.cells)),
            false => [after.checked_sub(1), (after < self.cells).then_some(after)],
        }
    }

    /// Faces, cells and values.
    pub(in crate::direct::walls) fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        self.weights.iter().enumerate().flat_map(|(face, &[before, after])| {
            let sides = self.neighbours(face).into_iter().zip([-before, after]);
            sides.filter_map(move |(cell, value)| Some((face, cell?, value)))
        })
    }

    pub(super) fn to_factor(&self) -> Factor {
        let entries = self.entries().map(|(face, cell, value)| (face, cell, value.into()));
        Factor::new((self.faces(), self.cells), entries.collect())
    }

    /// The two ends, if the spacing is uniform.
    pub(in crate::direct::walls) fn uniform_ends(&self, tolerance: f64) -> Option<[End; 2]> {
        let is_near = |weight: f64, value: f64| (weight - value).abs() <= tolerance;
        let is_uniform = |&[a, b]: &[f64; 2]| a == 0.0 || b == 0.0 || is_near(a, 1.0) && is_near(b, 1.0);
        let end = |inner: f64, outer: f64| match outer {
            _ if self.is_periodic => Some(End::Periodic),
            0.0 if is_near(inner, 1.0) => Some(End::OpenAtGhost),
            0.0 => is_near(inner, SQRT_2).then_some(End::OpenAtFace),
            _ => Some(End::Closed),
        };
        let (first, last) = (self.weights[0], self.weights[self.faces() - 1]);
        self.weights.iter().all(is_uniform).then_some([end(first[1], first[0])?, end(last[0], last[1])?])
    }

    /// The same gradient made exactly its own mirror image, if it nearly is.
    pub(in crate::direct::walls) fn mirrored(&self, tolerance: f64) -> Option<Self> {
        let mut mirrored = self.clone();
        let images = self.weights.as_flattened().iter().rev();
        for (weight, &image) in mirrored.weights.as_flattened_mut().iter_mut().zip(images) {
            if (*weight - image).abs() > tolerance * image {
                return None;
            }
            *weight = weight.midpoint(image);
        }
        (!self.is_periodic).then_some(mirrored)
    }
}
