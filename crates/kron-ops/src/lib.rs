//! Lazy, matrix-free Kronecker, Toeplitz, BTTB and block operators.
