//! Toeplitz solves, determinants and spectra.

mod spectrum;
mod time_series;
mod toeplitz;
