//! The matrices of one axis of a staggered grid on the unit interval.

use kron_ops::{Op, Result, banded, dense, diagonal, from_diagonals, identity, kron_all, sparse};

/// The ends of an axis, named for a flow. For a scalar, no slip is Dirichlet's condition and free slip Neumann's.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Ends {
    NoSlip,
    FreeSlip,
    Periodic,
    /// A wall with no slip at the start, and no stress at the end.
    Outflow,
}

/// How a user hands over a 1-D factor.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Spelling {
    Bands,
    /// As it was composed: DᵀD plus corner entries.
    Products,
    Sparse,
    Dense,
}

impl Spelling {
    pub(crate) fn of(self, factor: &Op) -> Result<Op> {
        match self {
            Self::Bands => {
                let listed = |offset| Ok((offset, factor.diagonal_at(offset)?.to_vec()));
                let diagonals =
                    factor.diagonal_offsets()?.into_iter().map(listed).collect::<Result<Vec<_>>>()?;
                from_diagonals(factor.shape(), diagonals)
            }
            Self::Products => Ok(factor.clone()),
            Self::Sparse => sparse(factor.shape(), factor.to_sparse()?),
            Self::Dense => dense(factor.to_dense()?),
        }
    }
}

/// Cells, and the faces between them that carry an unknown.
pub(crate) struct Line {
    ends: Ends,
    /// The width of each cell.
    pub(crate) cells: Vec<f64>,
    /// The width of each face's control volume. Face i follows cell i.
    pub(crate) faces: Vec<f64>,
}

impl Line {
    /// Stretched faces lie at tanh(2ξ)/tanh 2, for ξ from −1 to 1.
    pub(crate) fn new(n: usize, ends: Ends, is_stretched: bool) -> Self {
        let face = |i: usize| (2.0 * (2.0 * i as f64 / n as f64 - 1.0)).tanh() / (2.0 * 2f64.tanh());
        let width = |i: usize| if is_stretched { face(i + 1) - face(i) } else { 1.0 / n as f64 };
        let cells: Vec<_> = (0..n).map(width).collect();
        let mut faces: Vec<_> = cells.array_windows().map(|[before, after]| (before + after) / 2.0).collect();
        match ends {
            Ends::Periodic => faces.push((cells[n - 1] + cells[0]) / 2.0),
            Ends::Outflow => faces.push(cells[n - 1] / 2.0),
            Ends::NoSlip | Ends::FreeSlip => {}
        }
        Self { ends, cells, faces }
    }

    /// The cell after each face less the cell before it.
    pub(crate) fn jump(&self) -> Result<Op> {
        let n = self.cells.len();
        let corner = (self.ends == Ends::Periodic).then_some((1 - n as isize, 1.0));
        banded((self.faces.len(), n), [(0, -1.0), (1, 1.0)].into_iter().chain(corner))
    }

    /// −∫u″ over the faces' control volumes.
    pub(crate) fn face_stiffness(&self) -> Result<Op> {
        self.jump()? * reciprocals(&self.cells)? * self.jump()?.t()
    }

    /// −∫u″ over the cells.
    pub(crate) fn cell_stiffness(&self) -> Result<Op> {
        let n = self.cells.len();
        let inner = if self.ends == Ends::Periodic { n } else { n - 1 };
        let jump = self.jump()?.block(0..inner, 0..n)?;
        let walls = match self.ends {
            Ends::NoSlip => vec![0, n - 1],
            Ends::Outflow => vec![0],
            Ends::FreeSlip | Ends::Periodic => Vec::new(),
        };
        let corners = sparse((n, n), walls.into_iter().map(|cell| (cell, cell, 2.0 / self.cells[cell])))?;
        jump.t() * reciprocals(&self.faces[..inner])? * jump + corners
    }
}

pub(crate) fn reciprocals(values: &[f64]) -> Result<Op> {
    diagonal(values.iter().map(|value| value.recip()))
}

pub(crate) fn identities(sizes: impl IntoIterator<Item = usize>) -> Result<Vec<Op>> {
    sizes.into_iter().map(identity).collect()
}

/// The Kronecker product of `others`, with `factor` in place of the one on an axis.
pub(crate) fn along(axis: usize, factor: &Op, others: &[Op]) -> Result<Op> {
    kron_all(others[..axis].iter().chain([factor]).chain(&others[axis + 1..]))
}

/// K ⊗ M + M ⊗ K, on any number of axes.
pub(crate) fn weighted_sum(stiffnesses: &[Op], masses: &[Op]) -> Result<Op> {
    let first = along(0, &stiffnesses[0], masses)?;
    (1..masses.len()).try_fold(first, |sum, axis| sum + along(axis, &stiffnesses[axis], masses)?)
}
