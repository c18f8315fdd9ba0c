//! Times the automatic solve on one problem of [`rows::all`], and prints a line of JSON after each run.
//!
//! Usage: `grid-benchmarks [ROW [SIZE [RTOL | --matrix]]]`. Without a row it lists them, and with `--matrix` it prints
//! the matrix for a peer. `benchmarks/run grids` makes the table.
//!
//! The problems use plain constructors and not `kron_ops::grid`, so the fast paths must find the structure.

mod elements;
mod flow;
mod line;
mod media;
mod rows;
mod scalar;

use std::io::{BufWriter, Write};
use std::ops::Range;
use std::time::Instant;

use kron_ops::Op;
use kron_ops::ndarray::{Array1, s};
use rand::SeedableRng;
use rand::rngs::SmallRng;
use rand_distr::{Distribution, StandardNormal};
use splitting_solvers::{Options, Solver, System};

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

/// A row is run this often, unless its runs have taken [`ENOUGH_SECONDS`] together.
const REPEATS: usize = 5;
const ENOUGH_SECONDS: f64 = 2.5;

/// An operator, and what is known of its null space.
struct Problem {
    k: Op,
    /// The fields on which a constant is in the null space.
    floating: Vec<Range<usize>>,
    /// Whether the solver is told so.
    is_declared: bool,
}

impl Problem {
    fn regular(k: Op) -> Self {
        Self { k, floating: Vec::new(), is_declared: false }
    }

    fn system(&self) -> kron_ops::Result<System> {
        let constant =
            |field: &Range<usize>| Array1::from_shape_fn(self.k.cols(), |i| f64::from(field.contains(&i)));
        System::new(&self.k)?.with_null_space(self.floating.iter().filter(|_| self.is_declared).map(constant))
    }

    /// The largest error, once the null space is taken out of it.
    fn error(&self, mut x: Array1<f64>) -> f64 {
        x.iter_mut().zip(random_solution()).for_each(|(x, exact)| *x -= exact);
        for field in &self.floating {
            let mut errors = x.slice_mut(s![field.clone()]);
            errors -= errors.sum() / field.len() as f64;
        }
        x.iter().map(|error| if error.is_nan() { f64::MAX } else { error.abs() }).fold(0.0, f64::max)
    }
}

fn random_solution() -> impl Iterator<Item = f64> {
    StandardNormal.sample_iter(SmallRng::seed_from_u64(0))
}

fn main() -> Outcome<()> {
    let (rows, args) = (rows::all(), std::env::args().skip(1).collect::<Vec<_>>());
    let Some(name) = args.first() else {
        for rows::Row { name, size, axes, target, .. } in &rows {
            println!(r#"{{"name": "{name}", "size": {size}, "axes": {axes}, "target": {target}}}"#);
        }
        return Ok(());
    };
    let row = rows.iter().find(|row| row.name == name).ok_or(format!("there is no row called {name}"))?;
    let size = args.get(1).map_or(Ok(row.size), |size| size.parse())?;
    if size < 4 {
        return Err(format!("the size must be at least 4, but it is {size}").into());
    }

    if args.get(2).is_some_and(|word| word == "--matrix") {
        return print_matrix(&(row.build)(size)?.k);
    }
    let options =
        args.get(2).map_or(Ok(Options::new()), |rtol| rtol.parse().map(|rtol| Options::new().rtol(rtol)))?;

    let k = (row.build)(size)?.k;
    let b = k.dot(&random_solution().take(k.cols()).collect::<Array1<f64>>())?;
    drop(k);
    let mut spent = 0.0;
    for _ in 0..REPEATS {
        // An operator remembers its normal form, so each run needs a new one to pay for the whole set-up.
        spent += time_solve(&(row.build)(size)?, &options, &b)?;
        if spent > ENOUGH_SECONDS {
            break;
        }
    }
    Ok(())
}

/// In Matrix Market format.
fn print_matrix(k: &Op) -> Outcome<()> {
    let (entries, mut out) = (k.to_sparse()?, BufWriter::new(std::io::stdout().lock()));
    writeln!(
        out,
        "%%MatrixMarket matrix coordinate real general\n{} {} {}",
        k.rows(),
        k.cols(),
        entries.len()
    )?;
    entries.iter().try_for_each(|(row, col, value)| writeln!(out, "{} {} {value:e}", row + 1, col + 1))?;
    Ok(out.flush()?)
}

fn time_solve(problem: &Problem, options: &Options, b: &Array1<f64>) -> Outcome<f64> {
    let system = problem.system()?;
    let (clock, cpu_before) = (Instant::now(), cpu_seconds());
    let solution = Solver::new(&system, options)?.solve(b)?;
    let (seconds, cpu) = (clock.elapsed().as_secs_f64(), cpu_seconds() - cpu_before);
    let report = solution.report;
    println!(
        r#"{{"unknowns": {}, "seconds": {seconds:.5}, "cpu_seconds": {cpu:.5}, "setup_seconds": {:.5}, "steps": {}, "route": "{}", "converged": {}, "max_error": {:.2e}}}"#,
        b.len(),
        report.setup_time.as_secs_f64(),
        report.iterations,
        report.method,
        report.converged(),
        problem.error(solution.x),
    );
    report.notes.iter().for_each(|note| eprintln!("  {note}"));
    Ok(seconds)
}

/// The time that this process's threads have run, as Linux counts it; 0 elsewhere.
fn cpu_seconds() -> f64 {
    let nanoseconds = |thread: std::fs::DirEntry| -> Option<f64> {
        std::fs::read_to_string(thread.path().join("schedstat")).ok()?.split(' ').next()?.parse().ok()
    };
    std::fs::read_dir("/proc/self/task").into_iter().flatten().flatten().filter_map(nanoseconds).sum::<f64>()
        / 1e9
}
