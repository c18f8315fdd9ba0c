//! Times one job of [`jobs::JOBS`], and prints a line of JSON. Without a name it lists them.
//!
//! `benchmarks/run algebra` runs each beside SciPy, on the same data.

mod data;
mod jobs;

/// A job is run this often, unless its runs have taken [`ENOUGH_SECONDS`] together.
const REPEATS: usize = 5;
const ENOUGH_SECONDS: f64 = 3.0;

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

fn main() -> Outcome<()> {
    let Some(name) = std::env::args().nth(1) else {
        jobs::JOBS.iter().for_each(|(name, _)| println!("{name}"));
        return Ok(());
    };
    let (_, prepare) =
        jobs::JOBS.iter().find(|job| job.0 == name).ok_or(format!("there is no job called {name}"))?;
    let (mut best, mut spent, mut result) = (f64::INFINITY, 0.0, f64::NAN);
    for _ in 0..REPEATS {
        // An operator remembers its normal form, so each run needs a new one to pay for the whole set-up.
        let job = prepare()?;
        let before = cpu_seconds()?;
        result = job()?;
        let seconds = cpu_seconds()? - before;
        (best, spent) = (best.min(seconds), spent + seconds);
        if spent > ENOUGH_SECONDS {
            break;
        }
    }
    println!(r#"{{"cpu_seconds": {best:.5}, "result": {result:e}}}"#);
    Ok(())
}

/// The time that all threads have run. Linux brings a thread's count up to date when it yields.
fn cpu_seconds() -> Outcome<f64> {
    std::thread::yield_now();
    let mut nanoseconds = 0.0;
    for thread in std::fs::read_dir("/proc/self/task")? {
        let counts = std::fs::read_to_string(thread?.path().join("schedstat"))?;
        nanoseconds += counts.split(' ').next().ok_or("schedstat is empty")?.parse::<f64>()?;
    }
    Ok(nanoseconds / 1e9)
}
