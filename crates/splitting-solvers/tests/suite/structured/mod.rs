//! Toeplitz solves, determinants and spectra.

mod separable;
mod spectrum;
mod time_series;
mod toeplitz;
