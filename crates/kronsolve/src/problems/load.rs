//! The right-hand side that a problem's boundary values give.

use kron_ops::Layout;
use ndarray::Array1;

/// Its nonzero entries, in order. They lie beside a wall, so each process can afford to hold them all.
pub(crate) struct Load(Vec<(usize, f64)>);

impl FromIterator<(usize, f64)> for Load {
    fn from_iter<I: IntoIterator<Item = (usize, f64)>>(entries: I) -> Self {
        Self(entries.into_iter().filter(|&(_, value)| value != 0.0).collect())
    }
}

impl Load {
    /// This process's part of the vector of length `len`.
    pub(crate) fn local_part(&self, layout: &Layout, len: usize) -> Array1<f64> {
        let (mut part, mut start) = (Array1::zeros(layout.local_len(len)), 0);
        for range in layout.local_ranges(len) {
            for &(index, value) in self.0.iter().filter(|(index, _)| range.contains(index)) {
                part[start + index - range.start] = value;
            }
            start += range.len();
        }
        part
    }
}
