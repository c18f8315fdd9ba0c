//! Toeplitz solves, determinants and spectra.

mod ranks;
mod separable;
mod spectrum;
mod time_series;
mod toeplitz;
