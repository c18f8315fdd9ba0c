//! Solve Kronecker-structured and saddle point systems from the command line.
