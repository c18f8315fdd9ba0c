//! The solutions of a solve, and their way into `--out`.

use std::path::Path;

use kron_files::FileError;
use kron_files::internal::{Arrangement, Dense, Values, write_dense};
use ndarray::Array1;

use super::ranks;
use super::right_hand_side::RightHandSide;
use super::subject::Subject;

/// This process's part of the last iterate of each solve.
pub(super) struct Iterate {
    pub(super) x: Array1<f64>,
    /// It has converged, or at least has a smaller residual than its start.
    pub(super) is_gain: bool,
}

pub(super) struct Answer {
    /// A solution for each right-hand side.
    pub(super) each: Vec<Values>,
    arrangement: Arrangement,
    /// Whether it may take the place of an earlier answer.
    pub(super) may_replace: bool,
}

impl Answer {
    /// Where some solves of a resumed run gained and others did not, the others keep their starts.
    pub(super) fn new(mut iterates: Vec<Iterate>, rhs: &RightHandSide) -> Self {
        let gains = iterates.iter().filter(|iterate| iterate.is_gain).count();
        let may_replace = gains == iterates.len() || gains > 0 && rhs.start(0).is_some();
        for (solve, iterate) in iterates.iter_mut().enumerate() {
            if let Some(start) = rhs.start(solve).filter(|_| may_replace && !iterate.is_gain) {
                iterate.x.assign(start);
            }
        }
        let each = rhs.parts.join(iterates.into_iter().map(|iterate| iterate.x).collect());
        Self { each, arrangement: rhs.arrangement, may_replace }
    }

    /// Several solutions lie as their right-hand sides did. All ranks must call this.
    pub(super) fn write(&self, path: &Path, subject: &Subject) -> Result<(), FileError> {
        let len = subject.unknowns();
        let shape = match (self.arrangement, &self.each[0]) {
            (Arrangement::Columns(count), _) => vec![len, count],
            (Arrangement::Rows(count), _) => vec![count, len],
            (_, Values { real, imaginary: None }) => {
                return ranks::write_vector(path, subject.system.layout(), len, real);
            }
            (_, complex) => return write_dense(path, &Dense { shape: vec![len], values: complex.clone() }),
        };
        let real = self.table(len, |values| &values.real);
        let imaginary = self.each[0].is_complex().then(|| {
            self.table(len, |values| values.imaginary.as_ref().expect("all solutions are of one kind"))
        });
        write_dense(path, &Dense { shape, values: Values { real, imaginary } })
    }

    fn table(&self, len: usize, part: fn(&Values) -> &Vec<f64>) -> Vec<f64> {
        let mut table = vec![0.0; len * self.each.len()];
        for (vector, values) in self.each.iter().enumerate() {
            for (unknown, &value) in part(values).iter().enumerate() {
                table[self.arrangement.flat_index(len, vector, unknown)] = value;
            }
        }
        table
    }
}
