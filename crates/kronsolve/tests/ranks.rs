//! The command under `mpirun`, against the same command alone.

use std::path::Path;
use std::process::{Command, Output};

use kronsolve::files::{read_vector, write_vector};
use serde_json::Value;

const KRONSOLVE: &str = env!("CARGO_BIN_EXE_kronsolve");

fn mpirun(folder: &Path, arguments: &str) -> Output {
    let words = arguments.split_whitespace().map(|word| if word == "kronsolve" { KRONSOLVE } else { word });
    let mut command = Command::new("mpirun");
    command.args(
        "--timeout 200 --oversubscribe --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo"
            .split(' '),
    );
    command.args(words).current_dir(folder).output().unwrap()
}

fn json(output: &Output) -> Value {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    // This fails if more than one rank prints.
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn one_to_four_ranks_agree_with_one_process() {
    let folder = tempfile::tempdir().unwrap();
    let force: Vec<f64> = (0..3 * 37 * 37).map(|i| f64::from(i).sin()).collect();
    write_vector(folder.path().join("force.npy"), &force).unwrap();
    for case in [
        "stokes --size 37 --rhs force.npy",
        "stokes --size 37 --solution random --method lss --x0 force.npy --plot history.svg",
        "stokes --size 521 --solution random --threads 2",
        "double-stokes --size 19 --nu 0.1",
        "poisson --size 4",
        "poisson3d --size 13 --solution random",
        "stokes3d --size 10 --solution random",
        "lid --size 37",
        "lid --size 5 --solution random",
        "lid3d --size 10",
    ] {
        let mut alone = Command::new(KRONSOLVE);
        alone.args(format!("solve {case} --json --out alone.npy").split(' ')).current_dir(&folder);
        let report = json(&alone.output().unwrap());
        let expected = read_vector(folder.path().join("alone.npy")).unwrap();
        let size = expected.fold(0.0, |largest: f64, value| largest.max(value.abs()));
        for ranks in 1..=4 {
            let shared = json(&mpirun(
                folder.path(),
                &format!("-n {ranks} kronsolve solve {case} --json --out x.npy"),
            ));
            assert_eq!((&shared["method"], &shared["unknowns"]), (&report["method"], &report["unknowns"]));
            assert_eq!(shared["ranks"], ranks);
            assert!(shared["max_error"].as_f64().is_none_or(|error| error < 1e-9), "{case} on {ranks}");
            let difference = read_vector(folder.path().join("x.npy")).unwrap() - &expected;
            assert!(difference.iter().all(|value| value.abs() <= 1e-10 * size), "{case} on {ranks}");
        }
    }
}

#[test]
fn a_medium_is_solved_on_ranks_by_the_scaled_fast_solver() {
    let folder = tempfile::tempdir().unwrap();
    for (name, shape) in [("square.npy", "(27, 32)"), ("cube.npy", "(9, 8, 12)")] {
        let header =
            format!("{:<117}\n", format!("{{'descr': '<f8', 'fortran_order': False, 'shape': {shape}, }}"));
        let save = |name: &str, value: &dyn Fn(u32) -> f64| {
            let data: Vec<u8> = (0..864).flat_map(|index| value(index).to_le_bytes()).collect();
            let bytes = [b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes(), &data].concat();
            std::fs::write(folder.path().join(name), bytes).unwrap();
        };
        save(name, &|index| if (300..500).contains(&index) && index % 4 > 1 { 30.0 } else { 1.0 });
        save("mask.npy", &|index| f64::from([400, 401, 402, 432, 433].contains(&index)));
        for case in ["diffusion", "flow", "diffusion --mask mask.npy", "flow --mask mask.npy"] {
            let solve = |ranks: usize| {
                let arguments = format!(
                    "-n {ranks} kronsolve solve --coefficient {name} --medium {case} --json --out x.npy"
                );
                assert_eq!(json(&mpirun(folder.path(), &arguments))["ranks"], ranks);
                read_vector(folder.path().join("x.npy")).unwrap()
            };
            let alone = solve(1);
            let size = alone.fold(0.0, |largest: f64, value| largest.max(value.abs()));
            assert!((solve(3) - alone).iter().all(|error| error.abs() <= 1e-7 * size), "{case} in {name}");
        }
    }
}

#[test]
fn a_failure_on_any_rank_ends_all_with_one_message() {
    let folder = tempfile::tempdir().unwrap();
    let mut values = vec![1.0; 64];
    write_vector(folder.path().join("good.npy"), &values).unwrap();
    values[63] = f64::NAN;
    write_vector(folder.path().join("bad.npy"), &values).unwrap();
    let poisson = "kronsolve solve poisson --size 8";
    for (arguments, cause) in [
        (format!("-n 2 {poisson} --rhs good.npy : -n 1 {poisson} --rhs missing.npy"), "missing.npy"),
        (format!("-n 3 {poisson} --rhs bad.npy"), "index 63"),
        (format!("-n 3 {poisson} --out nowhere/x.npy"), "nowhere"),
        (format!("-n 3 {poisson} --sise 3"), "--sise"),
        ("-n 4 kronsolve solve stokes --size 3".into(), "more ranks (4) than slabs"),
        (
            "-n 2 kronsolve solve cavity --size 8".into(),
            "no Kronecker product of bands, so it cannot be distributed",
        ),
        ("-n 4 kronsolve solve lid --size 4".into(), "more ranks (4) than slabs to give them (3)"),
        ("-n 2 kronsolve solve --matrix k.mtx".into(), "cannot be distributed"),
        ("-n 2 kronsolve solve stokes --size 8 --method lcrs".into(), "distribution over slabs"),
        ("-n 2 kronsolve solve stokes3d --size 4096".into(), "of memory"),
        (format!("-n 2 {poisson} --rhs -"), "standard input cannot be distributed"),
        ("-n 2 kronsolve spectrum stokes --size 8".into(), "cannot be distributed"),
        // The first rank goes on to a product that the second never joins.
        (format!("-n 1 {poisson} : -n 1 {poisson} --rhs missing.npy"), "missing.npy"),
    ] {
        let output = mpirun(folder.path(), &arguments);
        let errors = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(2), "{arguments}: {errors}");
        assert_eq!(errors.matches("error: ").count(), 1, "{arguments}: {errors}");
        assert!(errors.contains(cause), "{arguments}: {errors}");
    }
}
