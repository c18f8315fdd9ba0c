//! One number, as programs and spreadsheets spell it.

use super::error::{Cause, excerpt};

/// Reads a finite number with a decimal point, and an `E` or a Fortran `D` exponent.
pub(super) fn parse(text: &str) -> Result<f64, Cause> {
    parse_with_mark(text, '.')
}

/// The same with the given decimal mark.
pub(super) fn parse_with_mark(text: &str, mark: char) -> Result<f64, Cause> {
    let respell = |c| match c {
        'd' | 'D' => 'e',
        '\u{2212}' => '-',
        c if c == mark => '.',
        c => c,
    };
    match text.parse::<f64>().or_else(|_| text.chars().map(respell).collect::<String>().parse()) {
        Ok(value) if value.is_finite() => Ok(value),
        Ok(_) => Err(Cause::NotFinite(excerpt(text))),
        Err(_) if is_complex(text) => Err(Cause::Complex),
        Err(_) => Err(Cause::Malformed(format!("{} is not a number", excerpt(text)))),
    }
}

/// Whether `text` looks like `1+2i` or `(1+2j)`.
fn is_complex(text: &str) -> bool {
    let real_and_imaginary = text.trim_matches(['(', ')']).strip_suffix(['i', 'j']);
    real_and_imaginary.is_some_and(|digits| {
        digits.ends_with(|c: char| c.is_ascii_digit())
            && digits.chars().all(|c| c.is_ascii_digit() || "+-.eE".contains(c))
    })
}
