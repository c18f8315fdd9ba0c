//! The banner and the size line.

use super::lines::{Lines, whole_number, words};
use crate::error::{Cause, Fault, excerpt};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Field {
    Real,
    Complex,
    Pattern,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Symmetry {
    General,
    Symmetric,
    Skew,
    Hermitian,
}

#[derive(Clone, Copy)]
pub(super) struct Banner {
    /// The `vector` object, an extension of the format, has one size and one index.
    pub(super) dimensions: usize,
    pub(super) is_coordinate: bool,
    pub(super) field: Field,
    pub(super) symmetry: Symmetry,
}

pub(super) struct Header {
    pub(super) banner: Banner,
    pub(super) shape: (usize, usize),
    /// The entries that the file lists.
    pub(super) stored: usize,
}

pub(crate) fn has_banner(text: &str) -> bool {
    let name = text.trim_start().strip_prefix('%').map(|rest| rest.trim_start_matches(['%', ' ']));
    name.and_then(|name| name.get(..12)).is_some_and(|name| name.eq_ignore_ascii_case("MatrixMarket"))
}

impl Banner {
    /// The indices on the line of an entry.
    pub(super) fn indices(self) -> usize {
        if self.is_coordinate { self.dimensions } else { 0 }
    }

    /// The numbers that follow them.
    pub(super) fn parts(self) -> usize {
        match self.field {
            Field::Pattern => 0,
            Field::Real => 1,
            Field::Complex => 2,
        }
    }

    fn parse(line: &str) -> Result<Self, Cause> {
        if !has_banner(line) {
            return Err(Cause::Malformed(format!(
                "not a Matrix Market file: it starts with {}, not with a banner such as \
                 `%%MatrixMarket matrix coordinate real general`",
                excerpt(line)
            )));
        }
        let mut words = line.trim_start_matches(|c: char| c == '%' || c.is_whitespace()).split_whitespace();
        let dimensions = keyword(words.nth(1), "object", &[("matrix", 2), ("vector", 1)])?;
        let is_coordinate = keyword(words.next(), "format", &[("coordinate", true), ("array", false)])?;
        let field = keyword(words.next(), "field", &FIELDS)?;
        let symmetry = keyword(words.next(), "symmetry", &SYMMETRIES)?;
        if field == Field::Pattern && !is_coordinate {
            return Err(Cause::Malformed("a `pattern` file must have the `coordinate` format".into()));
        }
        Ok(Self { dimensions, is_coordinate, field, symmetry })
    }
}

const FIELDS: [(&str, Field); 6] = [
    ("real", Field::Real),
    ("double", Field::Real),
    ("integer", Field::Real),
    ("unsigned-integer", Field::Real),
    ("complex", Field::Complex),
    ("pattern", Field::Pattern),
];

const SYMMETRIES: [(&str, Symmetry); 4] = [
    ("general", Symmetry::General),
    ("symmetric", Symmetry::Symmetric),
    ("skew-symmetric", Symmetry::Skew),
    ("hermitian", Symmetry::Hermitian),
];

fn keyword<K: Copy>(word: Option<&str>, what: &str, known: &[(&str, K)]) -> Result<K, Cause> {
    let found = known.iter().find(|(name, _)| word.is_some_and(|word| word.eq_ignore_ascii_case(name)));
    found.map(|&(_, keyword)| keyword).ok_or_else(|| {
        let names: Vec<_> = known.iter().map(|&(name, _)| name).collect();
        let word = word.map_or("missing".into(), excerpt);
        Cause::Malformed(format!("the banner's {what} is {word}; it must be one of {}", names.join(", ")))
    })
}

impl Header {
    pub(super) fn read(lines: &mut Lines, accept_complex: bool) -> Result<Self, Fault> {
        let banner = lines.next(Banner::parse)?;
        let banner = banner.ok_or_else(|| Cause::Malformed("the file is empty".into()))?;
        if banner.field == Field::Complex && !accept_complex {
            return Err(Cause::Complex.at(lines.number()));
        }
        lines.next_data(|line| Self::parse_sizes(line, banner))?.ok_or_else(|| {
            Cause::Malformed("the file is cut off before its size line".into()).at(lines.number())
        })
    }

    fn parse_sizes(line: &str, banner: Banner) -> Result<Self, Cause> {
        let sizes = words(line, banner.dimensions + usize::from(banner.is_coordinate), "the size line")?;
        let rows = whole_number(sizes[0])?;
        let cols = if banner.dimensions == 2 { whole_number(sizes[1])? } else { 1 };
        if rows == 0 || cols == 0 {
            return Err(Cause::Malformed(format!("the size is {rows} x {cols}; it must be at least 1 x 1")));
        }
        if banner.symmetry != Symmetry::General && rows != cols {
            return Err(Cause::Malformed(format!("a {rows} x {cols} matrix cannot have a symmetry")));
        }
        // A count that saturates is refused for its memory before it is used.
        let stored = match banner.symmetry {
            _ if banner.is_coordinate => whole_number(sizes[banner.dimensions])?,
            Symmetry::General => rows.saturating_mul(cols),
            Symmetry::Skew => rows.saturating_mul(rows - 1) / 2,
            Symmetry::Symmetric | Symmetry::Hermitian => rows.saturating_mul(rows.saturating_add(1)) / 2,
        };
        Ok(Self { banner, shape: (rows, cols), stored })
    }

    /// A bound on the entries once the symmetry is written out.
    pub(super) fn most_entries(&self) -> f64 {
        match self.banner.symmetry {
            _ if !self.banner.is_coordinate => self.shape.0 as f64 * self.shape.1 as f64,
            Symmetry::General => self.stored as f64,
            _ => 2.0 * self.stored as f64,
        }
    }
}
