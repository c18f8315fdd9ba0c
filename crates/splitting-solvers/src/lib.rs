//! Krylov methods, splittings and fast direct solvers for Kronecker-structured saddle point systems.
