//! Matrix equations, least squares, eigenpairs, functions and estimates, against dense computations.

mod convolutions;
mod eigenpairs;
mod equations;
mod functions;
mod inverses;
mod least_squares;
mod support;
