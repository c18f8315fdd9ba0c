//! A JSON list of numbers, or of such lists.

use serde_json::Value;

use crate::content::Dense;
use crate::error::{Cause, Fault, excerpt};
use crate::memory;

/// A title such as `[kg]` is none.
pub(super) fn is_list(text: &str) -> bool {
    let Some(inside) = text.trim_start().strip_prefix('[').map(str::trim_start) else { return false };
    let is_missing = ["null", "NaN", "Infinity"].iter().any(|word| inside.starts_with(word));
    let is_number = |rest: &str| rest.starts_with(|c: char| c.is_ascii_digit() || c == '[');
    is_missing || is_number(inside.trim_start_matches('-'))
}

pub(super) fn read(text: &str) -> Result<Dense, Fault> {
    // A list doubles as it grows, and has room for four from the start.
    let slots = 2 * text.matches(',').count() + 4 * text.matches('[').count();
    memory::require((size_of::<Value>() + size_of::<f64>()) as f64 * slots as f64).map_err(Cause::from)?;
    let list: Value = serde_json::from_str(text).map_err(|error| {
        let what = if error.is_eof() { "is cut off" } else { "does not hold finite numbers between commas" };
        Cause::Malformed(format!("the JSON list {what}, at column {}", error.column())).at(error.line())
    })?;
    let first_lists = std::iter::successors(list.as_array(), |items| items.first()?.as_array());
    let shape: Vec<_> = first_lists.map(Vec::len).collect();
    let mut numbers = Vec::new();
    flatten(&list, &shape, &mut numbers)?;
    Ok(Dense { shape, values: numbers.into() })
}

fn flatten(value: &Value, shape: &[usize], numbers: &mut Vec<f64>) -> Result<(), Cause> {
    match (value, shape, value.as_f64()) {
        (_, [], Some(number)) => numbers.push(number),
        (Value::Array(items), [len, inner @ ..], _) if items.len() == *len => {
            items.iter().try_for_each(|item| flatten(item, inner, numbers))?;
        }
        _ => {
            let needed = shape.first().map_or("a number".into(), |len| format!("a list of {len}"));
            let (found, before) = (excerpt(&value.to_string()), numbers.len());
            return Err(Cause::Malformed(format!(
                "after {before} numbers comes {found}, which is not {needed}"
            )));
        }
    }
    Ok(())
}
