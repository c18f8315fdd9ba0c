//! One number, as programs and spreadsheets spell it.

use kron_ops::Complex64;

use crate::error::{Cause, excerpt};

/// Reads a finite number with a decimal point, and an `E` or a Fortran exponent.
pub(crate) fn parse(text: &str) -> Result<f64, Cause> {
    parse_with_mark(text, '.')
}

/// The same with the given decimal mark. A complex number is [`Cause::Complex`].
pub(crate) fn parse_with_mark(text: &str, mark: char) -> Result<f64, Cause> {
    match any_real(text, mark) {
        Some(value) if value.is_finite() => Ok(value),
        Some(_) => Err(Cause::NotFinite(excerpt(text))),
        None if parse_complex(text, mark).is_some() => Err(Cause::Complex),
        None => Err(Cause::Malformed(format!("{} is not a number", excerpt(text)))),
    }
}

/// Reads a finite `1+2i`, `(1+2j)`, `1 - 2im` or `2j`.
pub(crate) fn parse_complex(text: &str, mark: char) -> Option<Complex64> {
    let bare = text.strip_prefix('(').and_then(|inner| inner.strip_suffix(')')).unwrap_or(text);
    let parts = bare.strip_suffix("im").or_else(|| bare.strip_suffix(['i', 'j']))?;
    // Old versions of NumPy write `1+-2j`.
    let parts = parts.replace(" + ", "+").replace(" - ", "-").replace("+-", "-");
    let mut signs = parts.rmatch_indices(['+', '-']).map(|(place, _)| place);
    let (re, im) = match signs.find(|&place| place > 0 && !parts[..place].ends_with(['e', 'E', 'd', 'D'])) {
        Some(place) => (any_real(&parts[..place], mark)?, any_real(&parts[place..], mark)?),
        None => (0.0, any_real(&parts, mark)?),
    };
    Some(Complex64::new(re, im)).filter(|value| value.is_finite())
}

fn any_real(text: &str, mark: char) -> Option<f64> {
    let respell = |c| match c {
        'd' | 'D' => 'e',
        '\u{2212}' => '-',
        c if c == mark => '.',
        c => c,
    };
    text.parse().ok().or_else(|| {
        let respelt: String = text.chars().map(respell).collect();
        respelt.parse().ok().or_else(|| with_bare_exponent(&respelt))
    })
}

/// Fortran drops the `E` to make room for an exponent of three digits: `0.1-100`.
fn with_bare_exponent(text: &str) -> Option<f64> {
    let (mantissa, exponent) = text.split_at_checked(text.len().checked_sub(4)?)?;
    let fits = mantissa.contains('.') && matches!(exponent.as_bytes(), [b'+' | b'-', b'1'..=b'9', ..]);
    fits.then(|| format!("{mantissa}e{exponent}").parse().ok())?
}
