//! Scalars and compiled numerical kernels behind kron-ops.
