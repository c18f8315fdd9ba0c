//! The workloads under divan, for tuning without the peers: `cargo bench -p kronsolve-benchmarks`.

use kronsolve_benchmarks::{NAMES, workload};

#[divan::bench(args = NAMES, sample_count = 20)]
fn kernel(bencher: divan::Bencher, name: &str) {
    let mut work = workload(name).expect("the workload sets up");
    bencher.bench_local(|| work().expect("the workload runs"));
}

fn main() {
    divan::main();
}
