//! Checks of the tolerances and counts that a user sets.

use kron_ops::{Error, Result};

pub(crate) fn check_tolerance(rtol: f64) -> Result<()> {
    if (0.0..1.0).contains(&rtol) {
        return Ok(());
    }
    let reason = format!("it must be at least 0 and below 1, but it is {rtol}");
    Err(Error::InvalidParameter { name: "rtol".into(), reason })
}

pub(crate) fn check_count(name: &str, count: usize, least: usize) -> Result<()> {
    if count >= least {
        return Ok(());
    }
    Err(Error::InvalidParameter {
        name: name.into(),
        reason: format!("it must be at least {least}, but it is {count}"),
    })
}
