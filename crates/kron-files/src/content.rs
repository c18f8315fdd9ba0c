//! What every format is read into. Real and imaginary parts lie apart, so that no parser is generic.

use kron_ops::Complex64;

use crate::error::Cause;
use crate::memory;
use crate::request::written;

/// Real or complex numbers.
#[derive(Clone, Debug, Default)]
pub struct Values {
    /// The real parts.
    pub real: Vec<f64>,
    /// As many imaginary parts, if the numbers are complex.
    pub imaginary: Option<Vec<f64>>,
}

impl From<Vec<f64>> for Values {
    fn from(real: Vec<f64>) -> Self {
        Self { real, imaginary: None }
    }
}

impl Values {
    pub(crate) fn zeros(len: usize, is_complex: bool) -> Result<Self, Cause> {
        memory::require(if is_complex { 16.0 } else { 8.0 } * len as f64)?;
        Ok(Self { real: vec![0.0; len], imaginary: is_complex.then(|| vec![0.0; len]) })
    }

    /// From real and imaginary parts that alternate.
    pub(crate) fn from_pairs(parts: &[f64]) -> Result<Self, Cause> {
        memory::require(size_of_val(parts) as f64)?;
        let (real, imaginary) = parts.as_chunks().0.iter().map(|&[re, im]| (re, im)).unzip();
        Ok(Self { real, imaginary: Some(imaginary) })
    }

    pub(crate) fn len(&self) -> usize {
        self.real.len()
    }

    /// Whether there are imaginary parts, even if all are zero.
    pub fn is_complex(&self) -> bool {
        self.imaginary.is_some()
    }

    /// The value at `index`, which must exist.
    pub fn get(&self, index: usize) -> Complex64 {
        Complex64::new(self.real[index], self.imaginary.as_ref().map_or(0.0, |parts| parts[index]))
    }

    #[inline]
    pub(crate) fn set(&mut self, index: usize, value: Complex64) {
        self.real[index] = value.re;
        if let Some(parts) = &mut self.imaginary {
            parts[index] = value.im;
        }
    }

    /// The values at `place(0)`, `place(1)` and so on.
    pub(crate) fn gather(&self, len: usize, place: &dyn Fn(usize) -> usize) -> Result<Self, Cause> {
        let mut gathered = Self::zeros(len, self.is_complex())?;
        (0..len).for_each(|index| gathered.set(index, self.get(place(index))));
        Ok(gathered)
    }

    /// `flat_index` turns a place in these values into one in the file's array.
    pub(crate) fn check_finite(&self, flat_index: &dyn Fn(usize) -> usize) -> Result<(), Cause> {
        for parts in [Some(&self.real), self.imaginary.as_ref()].into_iter().flatten() {
            if let Some(place) = parts.iter().position(|part| !part.is_finite()) {
                return Err(Cause::NotFinite(format!(
                    "`{}` at flat index {}",
                    parts[place],
                    flat_index(place)
                )));
            }
        }
        Ok(())
    }
}

/// An array with all its values, in row-major order.
#[derive(Clone, Debug)]
pub struct Dense {
    /// The length of each axis.
    pub shape: Vec<usize>,
    /// As many values as the shape has places.
    pub values: Values,
}

impl Dense {
    pub(crate) fn zeros(shape: Vec<usize>, is_complex: bool) -> Result<Self, Cause> {
        Ok(Self { values: Values::zeros(count(&shape)?, is_complex)?, shape })
    }

    pub(crate) fn from_column_major(shape: Vec<usize>, values: Values) -> Result<Self, Cause> {
        if count(&shape)? != values.len() {
            let (shape, len) = (written(&shape), values.len());
            return Err(Cause::Malformed(format!("an array of {shape} cannot have {len} values")));
        }
        if shape.contains(&values.len()) {
            return Ok(Self { shape, values });
        }
        let reversed: Vec<_> = shape.iter().rev().copied().collect();
        let values = values.gather(values.len(), &|index| row_major_index(&reversed, index))?;
        Ok(Self { shape, values })
    }

    /// Adds to the value at a row-major index.
    pub(crate) fn add(&mut self, index: usize, value: Complex64) -> Result<(), Cause> {
        let old = self.values.get(index);
        // Adding to zero would lose the sign of -0.
        let sum = if old == Complex64::ZERO { value } else { old + value };
        self.values.set(index, sum);
        let overflow = || Cause::NotFinite(format!("the sum of the entries at {}", index + 1));
        sum.is_finite().then_some(()).ok_or_else(overflow)
    }

    /// An array of fewer than two axes is one row.
    fn into_sparse(self) -> Result<Sparse, Cause> {
        let cols = self.shape.last().copied().unwrap_or(1);
        let nonzero = || (0..self.values.len()).filter(|&index| self.values.get(index) != Complex64::ZERO);
        let shape = (self.values.len() / cols, cols);
        let mut sparse = Sparse::with_room(shape, nonzero().count() as f64, self.values.is_complex())?;
        nonzero().try_for_each(|index| sparse.add(index / cols, index % cols, self.values.get(index)))?;
        Ok(sparse)
    }
}

/// The places in an array, or the refusal of one that no memory holds.
pub(crate) fn count(shape: &[usize]) -> Result<usize, Cause> {
    if shape.contains(&0) {
        return Err(Cause::Malformed("the array is empty".into()));
    }
    shape.iter().try_fold(1usize, |count, &axis| count.checked_mul(axis)).ok_or_else(|| {
        let needed = shape.iter().fold(8.0, |bytes, &axis| bytes * axis as f64);
        Cause::TooLarge { needed, available: memory::available() as f64 }
    })
}

/// The row-major index of the value at `position` of a column-major array.
pub(crate) fn row_major_index(shape: &[usize], position: usize) -> usize {
    let step = |(index, rest), &axis: &usize| (index * axis + rest % axis, rest / axis);
    shape.iter().fold((0, position), step).0
}

/// A matrix by its nonzero entries, all finite and within its shape.
#[derive(Clone, Debug)]
pub struct Sparse {
    /// Rows and columns.
    pub shape: (usize, usize),
    /// Row, column and real part, indexed from 0. Entries at the same place add up.
    pub entries: Vec<(usize, usize, f64)>,
    /// The imaginary part of each entry, if the matrix is complex.
    pub imaginary: Option<Vec<f64>>,
    /// The file states no shape, so empty rows and columns may follow those seen.
    pub may_be_larger: bool,
}

impl Sparse {
    /// No entries yet, and room for `entries` of them.
    pub(crate) fn with_room(shape: (usize, usize), entries: f64, is_complex: bool) -> Result<Self, Cause> {
        if shape.0 == 0 || shape.1 == 0 {
            return Err(Cause::Malformed(format!(
                "the matrix is empty: its size is {} x {}",
                shape.0, shape.1
            )));
        }
        // The entries, a second copy while they are sorted, and one vector to multiply into.
        let entry_bytes = if is_complex { 32.0 } else { 24.0 };
        memory::require(2.0 * entry_bytes * entries + 8.0 * shape.0 as f64)?;
        let imaginary = is_complex.then(|| Vec::with_capacity(entries as usize));
        Ok(Self { shape, entries: Vec::with_capacity(entries as usize), imaginary, may_be_larger: false })
    }

    /// Adds an entry that the caller has checked.
    #[inline(always)]
    pub(crate) fn push(&mut self, row: usize, col: usize, value: Complex64) {
        if value.re != 0.0 || value.im != 0.0 {
            self.entries.push((row, col, value.re));
            if let Some(parts) = &mut self.imaginary {
                parts.push(value.im);
            }
        }
    }

    pub(crate) fn add(&mut self, row: usize, col: usize, value: Complex64) -> Result<(), Cause> {
        for (axis, index, len) in [("row", row, self.shape.0), ("column", col, self.shape.1)] {
            if index >= len {
                return Err(Cause::IndexOutOfRange { axis, index: index.saturating_add(1), len });
            }
        }
        if !value.is_finite() {
            return Err(Cause::NotFinite(format!("the entry in row {} and column {}", row + 1, col + 1)));
        }
        self.push(row, col, value);
        Ok(())
    }

    /// Row, column and value of each entry.
    pub fn complex_entries(&self) -> impl ExactSizeIterator<Item = (usize, usize, Complex64)> {
        self.entries.iter().enumerate().map(|(index, &(row, col, re))| {
            (row, col, Complex64::new(re, self.imaginary.as_ref().map_or(0.0, |parts| parts[index])))
        })
    }

    fn into_dense(self) -> Result<Dense, Cause> {
        let (rows, cols) = self.shape;
        let mut dense = Dense::zeros(vec![rows, cols], self.imaginary.is_some())?;
        self.complex_entries().try_for_each(|(row, col, value)| dense.add(row * cols + col, value))?;
        Ok(dense)
    }
}

/// The numbers of a file, as it stores them.
pub(crate) enum Content {
    Dense(Dense),
    Sparse(Sparse),
}

impl Content {
    pub(crate) fn shape(&self) -> Vec<usize> {
        match self {
            Self::Dense(dense) => dense.shape.clone(),
            Self::Sparse(sparse) => vec![sparse.shape.0, sparse.shape.1],
        }
    }

    pub(crate) fn is_complex(&self) -> bool {
        match self {
            Self::Dense(dense) => dense.values.is_complex(),
            Self::Sparse(sparse) => sparse.imaginary.is_some(),
        }
    }

    pub(crate) fn into_dense(self) -> Result<Dense, Cause> {
        match self {
            Self::Dense(dense) => Ok(dense),
            Self::Sparse(sparse) => sparse.into_dense(),
        }
    }

    pub(crate) fn into_sparse(self) -> Result<Sparse, Cause> {
        match self {
            Self::Dense(dense) => dense.into_sparse(),
            Self::Sparse(sparse) => Ok(sparse),
        }
    }
}
