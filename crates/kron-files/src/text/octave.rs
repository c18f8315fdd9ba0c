//! What Octave's `save` writes by default: for each variable, lines of `# key: value` and then its numbers.

use kron_ops::Complex64;

use super::rows::{Row, lines};
use crate::binary::whole;
use crate::content::{Content, Dense, Sparse, Values, count};
use crate::error::{Cause, Fault, excerpt};
use crate::number;
use crate::request::Request;
use crate::variables::{self, Variable};

#[derive(Clone, Copy)]
enum Layout {
    ByRows,
    /// After a line with the length of each axis.
    ByColumns,
    Diagonal,
    Triplets,
    Range {
        base: f64,
        step: f64,
        limit: f64,
    },
}

/// A variable that holds numbers.
struct Saved {
    /// The line of its name.
    line: usize,
    layout: Layout,
    is_complex: bool,
    /// The values that are written, and the indices beside them.
    words: usize,
}

pub(super) fn has_header(text: &str) -> bool {
    let comments = || lines(text).take_while(|row| row.text.is_empty() || row.text.starts_with('#'));
    comments().zip(comments().skip(1)).any(|(name, kind)| {
        let is_known = value_of(kind, "type").is_some_and(|kind| {
            ["matrix", "scalar", "range", "string", "struct", "cell", "bool"]
                .iter()
                .any(|end| kind.ends_with(end))
        });
        value_of(name, "name").is_some() && is_known
    })
}

pub(super) fn read(text: &str, request: &mut Request) -> Result<Content, Fault> {
    let (mut variables, mut saved) = (Vec::new(), Vec::new());
    let mut rest = lines(text);
    while let Some(row) = rest.next() {
        let Some(name) = value_of(row, "name") else { continue };
        if let Some((shape, entry)) = describe(row.line, rest.clone()).map_err(|cause| cause.at(row.line))? {
            variables.push(Variable { name: name.into(), shape });
            saved.push(entry);
        }
    }
    let chosen = variables::choose(&variables, request)?;
    let (shape, saved) = (variables.swap_remove(chosen).shape, &saved[chosen]);
    let values = match saved.layout {
        Layout::Range { base, step, limit } => range(base, step, limit, shape[1])?,
        _ => written_values(text, saved)?,
    };
    Ok(match saved.layout {
        Layout::ByRows | Layout::Range { .. } => Content::Dense(Dense { shape, values }),
        Layout::ByColumns => Content::Dense(Dense::from_column_major(shape, values)?),
        Layout::Diagonal | Layout::Triplets => Content::Sparse(sparse(saved.layout, &shape, &values)?),
    })
}

fn value_of<'a>(row: Row<'a>, key: &str) -> Option<&'a str> {
    Some(row.text.strip_prefix("# ")?.strip_prefix(key)?.strip_prefix(':')?.trim())
}

/// The shape and layout of the variable whose name is on `line`, if it holds numbers.
fn describe<'a>(
    line: usize,
    after_name: impl Iterator<Item = Row<'a>> + Clone,
) -> Result<Option<(Vec<usize>, Saved)>, Cause> {
    let body = after_name.take_while(|&row| value_of(row, "name").is_none());
    let header = || body.clone().take_while(|row| row.text.starts_with('#'));
    let field = |key| header().find_map(|row| value_of(row, key));
    let cut_off = |what| Cause::Malformed(format!("the variable is cut off, or lacks its `{what}`"));
    let size = |key| whole(number::parse(field(key).ok_or_else(|| cut_off(key))?)?);
    let first_numbers = || {
        let row = body.clone().find(|row| !row.text.starts_with('#')).ok_or_else(|| cut_off("numbers"))?;
        row.text.split_whitespace().map(number::parse).collect::<Result<Vec<_>, _>>()
    };
    let kind = field("type").ok_or_else(|| cut_off("type"))?;

    let (shape, layout, words) = if kind.ends_with("range") {
        let [base, limit, step, ..] = *first_numbers()? else { return Err(cut_off("increment")) };
        // A limit that rounding left just short of a step still counts.
        let len = ((limit - base) / step * (1.0 + 3.0 * f64::EPSILON)).floor() + 1.0;
        (vec![1, len as usize], Layout::Range { base, step, limit }, 0)
    } else if kind.ends_with("scalar") {
        (vec![1, 1], Layout::ByRows, 1)
    } else if !kind.ends_with("matrix") || kind.contains("permutation") {
        return Ok(None);
    } else if field("ndims").is_some() {
        let shape = first_numbers()?.into_iter().map(whole).collect::<Result<Vec<_>, _>>()?;
        let words = count(&shape).unwrap_or(0);
        (shape, Layout::ByColumns, words)
    } else {
        let (rows, cols) = (size("rows")?, size("columns")?);
        let (layout, words) = match kind {
            _ if kind.contains("sparse") => (Layout::Triplets, size("nnz")?.saturating_mul(3)),
            _ if kind.contains("diagonal") => (Layout::Diagonal, rows.min(cols)),
            _ => (Layout::ByRows, rows.saturating_mul(cols)),
        };
        (vec![rows, cols], layout, words)
    };
    Ok(Some((shape, Saved { line, layout, is_complex: kind.contains("complex"), words })))
}

fn range(base: f64, step: f64, limit: f64, len: usize) -> Result<Values, Cause> {
    let mut values = Values::zeros(len, false)?;
    for (index, value) in values.real.iter_mut().enumerate() {
        *value = (base + index as f64 * step).clamp(base.min(limit), base.max(limit));
    }
    Ok(values)
}

fn written_values(text: &str, saved: &Saved) -> Result<Values, Fault> {
    let body = lines(text).skip(saved.line).take_while(|&row| value_of(row, "name").is_none());
    let data = body.filter(|row| !row.text.starts_with('#'));
    let data = data.skip(usize::from(matches!(saved.layout, Layout::ByColumns)));
    let words = data.flat_map(|row| row.text.split_whitespace().map(move |text| Row { text, ..row }));

    let (expected, found) = (saved.words, words.clone().count());
    let per_entry = if matches!(saved.layout, Layout::Triplets) { 3 } else { 1 };
    if found < expected {
        return Err(Cause::CutOff { expected: expected / per_entry, found: found / per_entry }.at(saved.line));
    } else if found > expected {
        let surplus = format!("the variable has {found} numbers, but its header announces {expected}");
        return Err(Cause::Malformed(surplus).at(saved.line));
    }
    let mut values = Values::zeros(expected, saved.is_complex)?;
    for (index, word) in words.enumerate() {
        values.set(index, value(word.text, saved.is_complex).map_err(|cause| cause.at(word.line))?);
    }
    Ok(values)
}

/// A real number, or `(re,im)`.
fn value(word: &str, may_be_complex: bool) -> Result<Complex64, Cause> {
    match word.strip_prefix('(').and_then(|pair| pair.strip_suffix(')')?.split_once(',')) {
        Some((re, im)) if may_be_complex => Ok(Complex64::new(number::parse(re)?, number::parse(im)?)),
        Some(_) => {
            Err(Cause::Malformed(format!("{} is complex, but the variable's type is not", excerpt(word))))
        }
        None => number::parse(word).map(Complex64::from),
    }
}

fn sparse(layout: Layout, shape: &[usize], values: &Values) -> Result<Sparse, Cause> {
    let mut matrix = Sparse::with_room((shape[0], shape[1]), values.len() as f64, values.is_complex())?;
    if matches!(layout, Layout::Diagonal) {
        (0..values.len()).try_for_each(|index| matrix.add(index, index, values.get(index)))?;
    } else {
        for (entry, &[row, col, _]) in values.real.as_chunks().0.iter().enumerate() {
            matrix.add(whole(row - 1.0)?, whole(col - 1.0)?, values.get(3 * entry + 2))?;
        }
    }
    Ok(matrix)
}
