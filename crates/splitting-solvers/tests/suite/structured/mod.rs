//! Toeplitz solves, determinants and spectra.

mod ranks;
mod scaled_spectrum;
mod separable;
mod spectrum;
mod time_series;
mod toeplitz;
