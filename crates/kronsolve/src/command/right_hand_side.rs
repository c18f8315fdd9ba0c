//! The vectors that a solve starts from.

use std::path::{Path, PathBuf};

use ndarray::Array1;
use splitting_solvers::System;

use super::args::VectorArgs;
use super::failure::Failure;
use super::manufactured::Manufactured;
use super::subject::Subject;
use crate::problems::{Model, ProblemError};

/// What b is made from, if no file gives it.
#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum SolutionKind {
    /// Manufactured: b is K times all ones
    Ones,
    /// Manufactured: b is K times standard normal values, from a fixed seed
    Random,
    /// That of the lid or the source, for lid, lid3d, cavity and a medium
    Physical,
}

impl SolutionKind {
    /// The papers solve their problems, the cavity among them, for all ones.
    fn usual_for(subject: &Subject) -> Self {
        let is_cavity = subject.problem.is_some_and(|problem| problem.model() == Model::Cavity);
        if subject.load.is_some() && !is_cavity { Self::Physical } else { Self::Ones }
    }
}

/// This process's part of b.
pub(super) struct RightHandSide {
    pub(super) b: Array1<f64>,
    /// The solution that b was made from, if it was manufactured.
    pub(super) exact: Option<Manufactured>,
}

impl RightHandSide {
    pub(super) fn load(args: &VectorArgs, subject: &Subject) -> Result<Self, Failure> {
        if let Some(path) = &args.rhs {
            return Ok(Self { b: read_local_part(path, &subject.system)?, exact: None });
        }
        let exact = match args.solution.unwrap_or(SolutionKind::usual_for(subject)) {
            SolutionKind::Ones => Manufactured::Ones,
            SolutionKind::Random => Manufactured::Random,
            SolutionKind::Physical => return Self::physical(subject),
        };
        Ok(Self { b: exact.right_hand_side(subject)?, exact: Some(exact) })
    }

    fn physical(subject: &Subject) -> Result<Self, Failure> {
        match (&subject.load, subject.problem) {
            (Some(load), _) => {
                Ok(Self { b: load.local_part(subject.system.layout(), subject.unknowns()), exact: None })
            }
            (None, Some(problem)) => Err(ProblemError::NotDriven { model: problem.model() }.into()),
            (None, None) => Err(Failure::bad_input(
                "a system from a file has no physical right-hand side; give it one with --rhs",
            )),
        }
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
    Ok(kron_files::internal::read_vector_ranges(path, len, &system.layout().local_ranges(len))?)
}
