//! The iterations, one to a file.
//!
//! Each is a *cycle*: given x and its residual, it improves x until [`Run::step`] tells it to end.
//! Cycles trust their own recurrences; the solver recomputes the residual and starts another if need be.

mod basis;
mod bicgstab;
mod cg;
mod gmres;
mod least_squares;
mod minres;
mod operators;
mod run;
mod stationary;
mod workspace;

pub(crate) use basis::Basis;
pub(crate) use bicgstab::bicgstab;
pub(crate) use cg::{Definite, cg};
pub(crate) use gmres::{Variant, gmres};
pub(crate) use kron_ops::internal::allocate;
pub(crate) use minres::minres;
pub(crate) use operators::{Operators, check_preconditioner};
pub(crate) use run::{CREEP, End, Goal, Log, Run};
pub(crate) use stationary::stationary;
pub(crate) use workspace::{Workspace, grown};
