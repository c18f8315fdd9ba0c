//! Krylov methods, the stopping rule, inverses and the automatic solve.

mod accuracy;
mod assembled;
mod automatic;
mod estimates;
mod inconsistent;
mod inverses;
mod iterations;
mod pitfalls;
mod reports;
mod running;
mod support;
