//! Distribute `kron-ops` operators and their solvers over MPI ranks.
//!
//! Every rank composes the same whole operator, which is lazy and so costs nothing, and gives its
//! system the [`Layout`](kron_ops::Layout) of the [`World`]. Vectors then hold one slab of each
//! field, and the solvers run as they do on one machine.
//!
//! ```
//! use kron_mpi::World;
//! use kron_ops::{kron_sum, ndarray::Array1, tridiagonal};
//! use splitting_solvers::{Options, Solver, System};
//!
//! let world = World::join()?;
//! let p = 16;
//! let t = tridiagonal(p, -1.0, 2.0, -1.0)?;
//! let laplacian = kron_sum([&t, &t, &t])?;
//!
//! let layout = world.layout(&[p, p, p])?;
//! let b = layout.localise(&laplacian)?.dot(&Array1::ones(layout.local_len(p * p * p)))?;
//! let system = System::new(&laplacian)?.with_layout(layout);
//! let solution = Solver::new(&system, &Options::new())?.solve(&b)?;
//! assert!(solution.x.iter().all(|value: &f64| (value - 1.0).abs() < 1e-12));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod channel;
mod cores;
mod messages;
mod world;

pub use world::{Agreement, World};
