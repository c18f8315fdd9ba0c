//! Known solutions, made again on demand so that none is kept beside its right-hand side.

use std::ops::Range;

use kron_ops::Result;
use ndarray::Array1;
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand_distr::{Distribution, StandardNormal};
use splitting_solvers::System;

use super::subject::Subject;

/// Each run of this many random values has its own seed, so the stream can start anywhere.
const SEEDED_RUN: usize = 4096;

#[derive(Clone, Copy)]
pub(super) enum Manufactured {
    Ones,
    /// All ones, in the real form of a complex system.
    ComplexOnes,
    Random,
}

impl Manufactured {
    /// Tells a reader that the answer is no physical one, and how to get one that is.
    pub(super) fn described(self, subject: &Subject) -> String {
        let values = match self {
            Self::Ones | Self::ComplexOnes => "all ones",
            Self::Random => "random",
        };
        let remedy = if subject.load.is_some() {
            "--solution physical gives the real flow"
        } else {
            "--rhs gives a b of your own"
        };
        format!("manufactured ({values}); {remedy}")
    }

    /// This process's part of K times the solution.
    pub(super) fn right_hand_side(self, subject: &Subject) -> Result<Array1<f64>> {
        let system = &subject.system;
        let k = system.layout().localise(&subject.operator)?;
        let mut solution = Array1::zeros(k.cols());
        solution.iter_mut().zip(self.local_values(system)).for_each(|(slot, value)| *slot = value);
        k.dot(&solution)
    }

    /// The largest error of `x`, once its component in the system's null space is taken out.
    pub(super) fn max_error(self, system: &System, x: &Array1<f64>) -> Result<f64> {
        let errors = x.iter().zip(self.local_values(system)).map(|(x, exact)| x - exact);
        let largest = if system.null_space().is_empty() {
            largest_size(errors)
        } else {
            let mut errors: Array1<f64> = errors.collect();
            system.remove_null_space(&mut errors)?;
            largest_size(errors)
        };
        Ok(system.layout().max(largest))
    }

    fn local_values(self, system: &System) -> impl Iterator<Item = f64> {
        let ranges = system.layout().local_ranges(system.operator().cols());
        ranges.into_iter().flat_map(move |range| self.values(range))
    }

    fn values(self, range: Range<usize>) -> impl Iterator<Item = f64> {
        let run_start = range.start - range.start % SEEDED_RUN;
        let mut generator = Xoshiro256PlusPlus::seed_from_u64(0);
        let values = (run_start..range.end).map(move |index| match self {
            Self::Ones => 1.0,
            Self::ComplexOnes => f64::from(index % 2 == 0),
            Self::Random => {
                if index % SEEDED_RUN == 0 {
                    generator = Xoshiro256PlusPlus::seed_from_u64((index / SEEDED_RUN) as u64);
                }
                StandardNormal.sample(&mut generator)
            }
        });
        values.skip(range.start - run_start)
    }
}

/// Infinite if any value is NaN, which `f64::max` would pass over.
fn largest_size(values: impl IntoIterator<Item = f64>) -> f64 {
    values
        .into_iter()
        .map(|value| if value.is_nan() { f64::INFINITY } else { value.abs() })
        .fold(0.0, f64::max)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_random_stream_can_start_anywhere() {
        let whole: Vec<_> = Manufactured::Random.values(0..10_000).collect();
        for range in [0..1, 17..5000, 4095..4097, 8192..10_000] {
            assert!(Manufactured::Random.values(range.clone()).eq(whole[range].iter().copied()));
        }
    }

    #[test]
    fn the_random_stream_is_standard_normal() {
        let values = Array1::from_iter(Manufactured::Random.values(0..100_000));
        assert!(values.sum().abs() < 1e3 && (values.std(0.0) - 1.0).abs() < 0.01);
        assert_ne!(values[0], values[SEEDED_RUN]);
    }
}
