//! Times one workload as the peers' scripts do, and prints a line of JSON.

use std::time::Instant;

use kronsolve_benchmarks::{Outcome, workload};

fn main() -> Outcome<()> {
    let mut work = workload(&std::env::args().nth(1).unwrap_or_default())?;
    work()?;
    let mut times: Vec<f64> = Vec::new();
    while times.len() < 3 || times.iter().sum::<f64>() < 1.0 {
        let start = Instant::now();
        work()?;
        times.push(start.elapsed().as_secs_f64());
    }
    times.sort_by(f64::total_cmp);
    println!(
        r#"{{"min_wall_ms": {:.3}, "median_wall_ms": {:.3}}}"#,
        1e3 * times[0],
        1e3 * times[times.len() / 2]
    );
    Ok(())
}
