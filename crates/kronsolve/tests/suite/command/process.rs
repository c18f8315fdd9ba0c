//! Signals, closed pipes and resource limits.

use std::process::{Command, Stdio};

use super::Finished;
use crate::support::{Scratch, assert_mentions};

/// Unpreconditioned GMRES(2) gains next to nothing in a step, so this runs until it is stopped.
const ENDLESS: &str =
    "solve poisson --size 400 --method none --solver gmres --restart 2 --rtol 1e-13 --max-iter 100000000";

#[test]
fn a_closed_pipe_is_no_panic() {
    for arguments in ["solve stokes --size 4 --out x.npy", "completions bash", "reproduce lcrs --max-size 8"]
    {
        let (scratch, (reader, writer)) = (Scratch::new(), std::io::pipe().unwrap());
        drop(reader);
        let output = scratch.command(arguments).stdout(writer).output().unwrap();
        assert_eq!(Finished::new(arguments, output).exits(0).stderr, "");
        assert_eq!(scratch.path("x.npy").exists(), arguments.contains("x.npy"));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn ctrl_c_keeps_the_iterate() {
    let scratch = Scratch::new();
    let mut command = scratch.command(&format!("{ENDLESS} --out x.npy --json"));
    let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    wait_until_sigint_is_caught(child.id());
    std::thread::sleep(std::time::Duration::from_millis(300));
    assert!(
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );

    let report = Finished::new(ENDLESS, child.wait_with_output().unwrap()).exits(3).json();
    assert_eq!(report["stop_reason"], "interrupted");
    let resumed = scratch.run("solve poisson --size 400 --x0 x.npy --rtol 1 --json").exits(0).json();
    assert_eq!(resumed["iterations"], 0);
    assert!((super::number(&resumed["residual"]) / super::number(&report["residual"]) - 1.0).abs() < 1e-10);
}

#[cfg(target_os = "linux")]
fn wait_until_sigint_is_caught(pid: u32) {
    let is_caught = || {
        std::thread::sleep(std::time::Duration::from_millis(10));
        let status = std::fs::read_to_string(format!("/proc/{pid}/status")).unwrap();
        let mask = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap();
        u64::from_str_radix(mask.trim(), 16).unwrap() & 2 != 0
    };
    assert!((0..3000).any(|_| is_caught()));
}

#[cfg(target_os = "linux")]
fn run_within(mebibytes: usize, arguments: &str) -> Finished {
    let script = format!("ulimit -v {} && exec \"$0\" {arguments} --threads 1", 1024 * mebibytes);
    let output = Command::new("sh").args(["-c", &script, env!("CARGO_BIN_EXE_kronsolve")]).output();
    Finished::new(arguments, output.unwrap())
}

#[cfg(target_os = "linux")]
#[test]
fn a_limit_on_the_address_space_counts() {
    run_within(400, "solve stokes --size 64").exits(0);
    run_within(400, "solve stokes --size 2048").expect_refusal(&[
        "needs about",
        "MiB of memory",
        "MiB is available",
    ]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_krylov_basis_that_cannot_grow_expect_refusal() {
    let finished = run_within(200, "solve stokes --size 400 --method none --solver gmres --restart 0");
    assert_mentions(&finished.exits(2).stderr, &["MiB"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_factorisation_that_outgrows_memory_is_no_crash() {
    let finished = run_within(150, "solve double-banded --size 600000");
    assert!(matches!(finished.code, Some(0 | 2)), "{finished:?}");
}

#[cfg(target_os = "linux")]
fn run_after(scratch: &Scratch, setting: &str, arguments: &str) -> Finished {
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("{setting} && exec \"$0\" {arguments}"), env!("CARGO_BIN_EXE_kronsolve")]);
    Finished::new(arguments, shell.current_dir(scratch.path("")).output().unwrap())
}

#[cfg(target_os = "linux")]
#[test]
fn address_space_that_threads_only_reserve_is_no_data() {
    let scratch = Scratch::new();
    kronsolve::files::write_vector(scratch.path("b.npy"), &vec![1.0; 3 * 256 * 256]).unwrap();
    let solve = "solve stokes --size 256 --rhs b.npy --threads 8 --json";
    assert_eq!(run_after(&scratch, "ulimit -d 500000", solve).exits(0).json()["threads"], 8);
}

#[cfg(target_os = "linux")]
#[test]
fn threads_that_the_limits_have_no_room_for_are_not_started() {
    let cases = [
        ("ulimit -v 1000000 && export RAYON_NUM_THREADS=128", ""),
        ("ulimit -v 1000000", "--threads 128"),
        ("ulimit -d 200000", "--threads 128"),
    ];
    for (setting, flag) in cases {
        let report = run_after(&Scratch::new(), setting, &format!("solve stokes --size 300 {flag} --json"));
        assert!(super::number(&report.exits(0).json()["threads"]) < 128.0);
    }
    run_after(&Scratch::new(), cases[0].0, "reproduce lcrs --max-size 16").exits(0);
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_that_unpacks_beyond_the_limit_is_refused_with_the_amount() {
    let scratch = Scratch::new();
    let mebibyte = crate::support::gzip("1 1 1.5\n".repeat(1 << 17));
    let headers: [&[u8]; 4] = [b"", b"PK\x03\x04", b"MATLAB 5.0 MAT-file", &1_211_216i32.to_be_bytes()];
    for header in headers {
        scratch.file("k.gz", [crate::support::gzip(header), mebibyte.repeat(400)].concat());
        run_after(&scratch, "ulimit -v 200000", "solve --matrix k.gz")
            .expect_refusal(&["k.gz", "MiB of memory"]);
    }
}
