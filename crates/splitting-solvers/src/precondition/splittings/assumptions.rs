//! What each method needs of a system and of the operators that the user gave.

use kron_ops::{Scalar, Symmetry};

use super::error::{Assumption, Result, SplittingError};
use super::method::Kind;
use super::setup::Setup;
use crate::probe::are_adjoints;

impl<T: Scalar> Setup<T> {
    pub(super) fn check(&mut self) -> Result<()> {
        use Kind::*;
        self.check_shape()?;
        self.check_supplied()?;
        let kind = self.method.kind;
        let needs_symmetry =
            matches!(kind, Crs | Lcrs | Gsor | Gpiu | Pahss | Ahss | Phss | Pts | PahssPts | Constraint);
        if needs_symmetry {
            self.check_symmetry()?;
        }
        // The other methods make sound preconditioners whenever M is invertible.
        let needs_definiteness = needs_symmetry || matches!(kind, Fss | Hss) || self.stationary;
        if needs_definiteness && self.k.block(0, 0)?.symmetry() != Symmetry::PositiveDefinite {
            self.rough_h_range()?;
        }
        Ok(())
    }

    fn check_shape(&self) -> Result<()> {
        use Kind::*;
        let count = self.k.count();
        let has_last_diagonal = self.k.get(count - 1, count - 1).is_some();
        let (fits, needs) = match self.method.kind {
            Ss | Hss => return Ok(()),
            Crs => (count == 1, "a Toeplitz or BTTB system of one block"),
            Rss | Gss | BlockDiagonal | BlockTriangular => {
                (matches!(count, 2 | 3), "a saddle point system of 2×2 or 3×3 blocks")
            }
            Lss => (
                count == 2 || (count == 3 && has_last_diagonal),
                "a saddle point system of 2×2 blocks, or a double one [A Bᵀ Cᵀ; −B 0 0; −C 0 D]",
            ),
            Lcrs | Uzawa | Gsor | Gpiu | Fss | Pahss | Ahss | Phss | Pts | PahssPts | Constraint => {
                (count == 2, "a saddle point system of 2×2 blocks, [A Bᵀ; −B C]")
            }
        };
        if fits {
            return Ok(());
        }
        let found = match count {
            1 => format!("a single block of {} rows", self.k.sizes[0]),
            3 if has_last_diagonal => format!("3×3 blocks of {:?} rows; try lss or gss", self.k.sizes),
            3 => format!("3×3 blocks of {:?} rows, the last diagonal one zero; try gss", self.k.sizes),
            _ => format!("{count}×{count} blocks of {:?} rows", self.k.sizes),
        };
        Err(SplittingError::BlockShape { method: self.method.name(), needs, found })
    }

    fn check_supplied(&self) -> Result<()> {
        let (kind, supplied) = (self.method.kind, &self.supplied);
        // Each operator with: whether the method has it, its block, and the parameter that it replaces.
        let operators = [
            ("Q1", &supplied.q1, matches!(kind, Kind::Crs | Kind::Lcrs | Kind::Constraint), 0, Some("alpha")),
            ("Q2", &supplied.q2, matches!(kind, Kind::Lcrs | Kind::Uzawa), 1, Some("delta")),
            (
                "P",
                &supplied.p,
                matches!(kind, Kind::Pahss | Kind::Phss | Kind::Pts | Kind::PahssPts),
                0,
                None,
            ),
            ("Q", &supplied.q, self.method.parameter_names().contains(&"q"), 1, Some("q")),
        ];
        for (name, operator, is_used, block, replaces) in operators {
            let Some(operator) = operator else { continue };
            let clash = self.method.parameters().find(|(given, _)| Some(*given) == replaces);
            let reason = if !is_used {
                "its formula has none".to_owned()
            } else if let Some((parameter, _)) = clash {
                format!("it replaces the parameter {parameter}, which was given too")
            } else if operator.shape() != (self.k.sizes[block], self.k.sizes[block]) {
                let (size, (rows, cols)) = (self.k.sizes[block], operator.shape());
                format!("it must be {size}×{size}, but is {rows}×{cols}")
            } else {
                continue;
            };
            return Err(SplittingError::InvalidOperator { method: self.method.name(), name, reason });
        }
        Ok(())
    }

    fn check_symmetry(&mut self) -> Result<()> {
        let others = if self.k.count() == 1 { "ss or hss" } else { "fss, gss or block-triangular" };
        if self.parts_of_a()?.1.is_some() {
            return Err(self.failed(Assumption::Symmetric, format!("it is not; try {others}")));
        }
        if self.k.count() > 1 && !are_adjoints(&self.bt()?, &-&self.minus_b()?, &self.layout)? {
            return Err(self.failed(Assumption::AdjointCoupling, format!("they are not; try {others}")));
        }
        Ok(())
    }
}
