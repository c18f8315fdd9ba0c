//! The system that a subcommand works on: a model problem, a medium, a matrix or a Toeplitz system.

use std::path::Path;

use kron_ops::{Layout, Op};
use ndarray::ArrayD;
use splitting_solvers::System;

use super::args::{ProblemArgs, SystemArgs};
use super::console::counted;
use super::failure::{Failure, require_memory};
use super::threads;
use crate::files;
use crate::problems::{Equation, Field, Load, Medium, Problem};

/// A Toeplitz solve keeps several complex spectra of twice the length, and its own Krylov basis.
const TOEPLITZ_VECTORS: usize = 60;

pub(super) struct Subject {
    /// The problem with its size, or the name of the file.
    pub(super) name: String,
    pub(super) system: System,
    /// K in the user's order of unknowns. The system's own may have been gathered into blocks.
    pub(super) operator: Op,
    pub(super) problem: Option<Problem>,
    /// The right-hand side of a problem that has boundary values.
    pub(super) load: Option<Load>,
    /// Empty if the unknowns lie on no known grid.
    pub(super) fields: Vec<Field>,
    /// The coefficient of a medium, with zero in its solid.
    pub(super) medium: Option<ArrayD<f64>>,
}

/// What the work on a system will take, to be provided or refused as soon as its size is known.
#[derive(Clone, Copy)]
pub(super) struct Needs {
    /// Memory, in vectors of the system's length.
    pub(super) vectors: usize,
    pub(super) threads: Option<u16>,
    /// The part of each vector that the ranks on this machine hold.
    pub(super) share: f64,
}

impl Needs {
    pub(super) fn new(vectors: usize, threads: Option<u16>) -> Self {
        Self { vectors, threads, share: 1.0 }
    }

    fn provide(self, name: &str, unknowns: usize, other_bytes: f64) -> Result<(), Failure> {
        let bytes = (8.0 * self.vectors as f64 * unknowns as f64 + other_bytes) * self.share;
        require_memory(format_args!("{name} has {} and", counted(unknowns, "unknown")), bytes)?;
        threads::limit(self.threads, bytes)
    }
}

impl Subject {
    pub(super) fn load(args: &SystemArgs, needs: Needs) -> Result<Self, Failure> {
        if let Some(equation) = args.medium {
            return Self::medium_on(equation, args, needs, &|_| Ok(Layout::default()));
        }
        match (&args.matrix, &args.toeplitz) {
            (Some(matrix), _) => Self::matrix(matrix, &args.split, needs),
            (_, Some(column)) => Self::toeplitz(column, args.row.as_deref(), needs),
            _ => Self::problem(&args.problem, needs),
        }
    }

    pub(super) fn problem(args: &ProblemArgs, needs: Needs) -> Result<Self, Failure> {
        Self::problem_on(args, needs, &|_| Ok(Layout::default()))
    }

    /// A problem whose vectors are spread out from the start, so that no rank holds a whole one.
    pub(super) fn problem_on(
        args: &ProblemArgs,
        needs: Needs,
        layout_for: &dyn Fn(&Problem) -> Result<Layout, Failure>,
    ) -> Result<Self, Failure> {
        let (Some(model), Some(size)) = (args.problem, args.size) else {
            return Err(Failure::bad_input("name a problem and its --size"));
        };
        let (mut problem, mut name) = (Problem::new(model, size)?, format!("{model}, size {size}"));
        if let Some(nu) = args.nu {
            problem = problem.with_viscosity(nu)?;
            name += &format!(", nu {nu:?}");
        }
        needs.provide(
            &format!("{model} at size {size}"),
            problem.unknowns(),
            problem.build_bytes() as f64,
        )?;
        let (system, load) = problem.build(&layout_for(&problem).map_err(|failure| failure.about(&name))?)?;
        Ok(Self { problem: Some(problem), load, fields: problem.fields(), ..Self::of(name, system) })
    }

    pub(super) fn medium_on(
        equation: Equation,
        args: &SystemArgs,
        needs: Needs,
        layout_for: &dyn Fn(&[Field]) -> Result<Layout, Failure>,
    ) -> Result<Self, Failure> {
        let paths = [&args.coefficient, &args.mask].map(Option::as_deref);
        let names: Vec<_> = paths.into_iter().flatten().map(file_name).collect();
        let name = format!("{} in {}", equation.name(), names.join(" and "));
        let [coefficient, mask] = paths.map(|path| path.map(kron_files::internal::read_array).transpose());
        let medium =
            Medium::new(equation, coefficient?, mask?).map_err(|error| Failure::from(error).about(&name))?;

        let fields = medium.fields()?;
        let (unknowns, axes) = (fields[fields.len() - 1].range().end, fields[0].shape().len());
        Needs { vectors: needs.vectors + equation.vectors_to_build(axes), ..needs }
            .provide(&name, unknowns, 0.0)?;
        let (layout, (system, load)) = (layout_for(&fields)?, medium.build()?);
        Ok(Self {
            load: Some(load),
            fields,
            medium: Some(medium.into_picture()),
            ..Self::of(name, system.with_layout(layout))
        })
    }

    fn of(name: String, system: System) -> Self {
        let operator = system.operator().clone();
        Self { name, system, operator, problem: None, load: None, fields: Vec::new(), medium: None }
    }

    fn matrix(path: &Path, split: &[usize], needs: Needs) -> Result<Self, Failure> {
        let (matrix, name) = (files::read_matrix(path)?, file_name(path));
        let (rows, cols) = matrix.shape();
        if rows != cols {
            return Err(Failure::bad_input(format!(
                "{name}: the matrix is {rows} x {cols}, but must be square"
            )));
        }
        let total = split.iter().map(|&size| size as u128).sum::<u128>();
        if !split.is_empty() && total != rows as u128 {
            return Err(Failure::bad_input(format!(
                "--split adds up to {total}, but {name} has {rows} rows"
            )));
        }
        // Finding and cutting out the blocks copies the entries a few times.
        needs.provide(&name, rows, 3.0 * size_of_val(matrix.entries()) as f64)?;
        let in_file = |error| Failure::from(error).about(&name);
        let k = matrix.into_op().map_err(in_file)?;
        let system = if split.is_empty() { System::detect(&k) } else { System::with_blocks(&k, split) };
        Ok(Self { operator: k, ..Self::of(name.clone(), system.map_err(in_file)?) })
    }

    fn toeplitz(column_path: &Path, row_path: Option<&Path>, needs: Needs) -> Result<Self, Failure> {
        let (column, name) =
            (files::read_vector(column_path)?, format!("Toeplitz matrix of {}", file_name(column_path)));
        let len = column.len();
        Needs { vectors: needs.vectors + TOEPLITZ_VECTORS, ..needs }.provide(&name, len, 0.0)?;
        let operator = match row_path {
            None => kron_ops::symmetric_toeplitz(column)?,
            Some(path) => {
                let row =
                    kron_files::internal::read_vector_ranges(path, len, std::slice::from_ref(&(0..len)))?;
                kron_ops::toeplitz(column, row).map_err(|error| Failure::from(error).about(path.display()))?
            }
        };
        Ok(Self::of(name, System::new(&operator)?))
    }

    pub(super) fn unknowns(&self) -> usize {
        self.operator.rows()
    }

    pub(super) fn ranks(&self) -> usize {
        self.system.layout().slabs().map_or(1, |slabs| slabs.communicator().size())
    }

    /// The first line of a summary.
    pub(super) fn heading(&self) -> String {
        let sizes: Vec<_> = self.system.block_sizes().iter().map(usize::to_string).collect();
        let blocks =
            if sizes.len() > 1 { format!(" in blocks of {}", sizes.join(" + ")) } else { String::new() };
        format!("{}: {}{blocks}", self.name, counted(self.unknowns(), "unknown"))
    }
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).display().to_string()
}
