//! The vectors that a solve starts from.

use std::path::{Path, PathBuf};

use ndarray::Array1;
use splitting_solvers::System;

use super::args::VectorArgs;
use super::failure::Failure;
use super::manufactured::Manufactured;
use super::subject::Subject;
use crate::files;

/// This process's part of b.
pub(super) struct RightHandSide {
    pub(super) b: Array1<f64>,
    /// The solution that b was made from, unless it came from a file.
    pub(super) exact: Option<Manufactured>,
}

impl RightHandSide {
    pub(super) fn load(args: &VectorArgs, subject: &Subject) -> Result<Self, Failure> {
        Ok(match &args.rhs {
            Some(path) => Self { b: read_local_part(path, &subject.system)?, exact: None },
            None => Self { b: args.solution.right_hand_side(subject)?, exact: Some(args.solution) },
        })
    }
}

/// This process's part of `--x0`, if it is given.
pub(super) fn starting_vector(args: &VectorArgs, system: &System) -> Result<Option<Array1<f64>>, Failure> {
    args.x0.as_deref().map(|path| read_local_part(path, system)).transpose()
}

/// The system, with the vectors of `--null-space` declared beside any that it has.
pub(super) fn with_null_space(paths: &[PathBuf], system: &System) -> Result<System, Failure> {
    if paths.is_empty() {
        return Ok(system.clone());
    }
    let given = paths.iter().map(|path| read_local_part(path, system)).collect::<Result<Vec<_>, _>>()?;
    Ok(system.clone().with_null_space(system.null_space().iter().cloned().chain(given))?)
}

fn read_local_part(path: &Path, system: &System) -> Result<Array1<f64>, Failure> {
    let len = system.operator().rows();
    Ok(files::read_vector_ranges(path, len, &system.layout().local_ranges(len))?)
}
