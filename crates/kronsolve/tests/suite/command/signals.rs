//! Signals in the midst of each kind of work.

use std::fmt::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use super::{Finished, number};
use crate::support::Scratch;

/// Unpreconditioned GMRES(2) gains next to nothing in a step, so this runs until it is stopped.
const ENDLESS: &str =
    "poisson --size 400 --method none --solver gmres --restart 2 --rtol 1e-13 --max-iter 100000000";

struct Running(Child);

impl Running {
    fn start(mut command: Command) -> Self {
        Self(command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap())
    }

    fn until(mut self, is_ready: impl Fn(&Self) -> bool) -> Self {
        while !is_ready(&self) {
            assert!(self.0.try_wait().unwrap().is_none(), "it ended before the signal");
            std::thread::sleep(Duration::from_millis(2));
        }
        self
    }

    /// Progress is counted in CPU time, which a busy machine does not stretch.
    fn until_it_has_worked(self, hundredths: u64) -> Self {
        self.until(|running| {
            let stat = std::fs::read_to_string(format!("/proc/{}/stat", running.0.id())).unwrap();
            let user_and_system = stat.rsplit_once(") ").unwrap().1.split(' ').skip(11).take(2);
            user_and_system.map(|ticks| ticks.parse::<u64>().unwrap()).sum::<u64>() >= hundredths
        })
    }

    fn signal(self, name: &str) -> Self {
        let kill = format!("kill -{name} {}", self.0.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        self
    }

    fn finish(self) -> Finished {
        Finished::new("", self.0.wait_with_output().unwrap())
    }
}

/// Runs `kronsolve` after a line of shell.
fn after(scratch: &Scratch, line: &str, arguments: &str) -> Command {
    let mut command = Command::new("sh");
    let script = format!("{line}; exec \"$0\" {arguments}");
    command.args(["-c", &script, env!("CARGO_BIN_EXE_kronsolve")]).current_dir(scratch.path(""));
    command
}

#[test]
fn a_factorisation_is_given_up_and_leaves_the_file_alone() {
    // Scattered entries have no ordering that avoids fill, so the factorisation takes far longer than the reading.
    const ORDER: usize = 16_000;
    let mut matrix =
        format!("%%MatrixMarket matrix coordinate real general\n{ORDER} {ORDER} {}\n", 5 * ORDER);
    for row in 0..ORDER {
        for (factor, value) in [(1, 1.0), (7919, 2.0), (611, -1.5), (104_729, 0.7), (3571, 1.1)] {
            writeln!(
                matrix,
                "{} {} {value}",
                row + 1,
                (row * factor + factor / 2 + row * row % factor) % ORDER + 1
            )
            .unwrap();
        }
    }
    let scratch = Scratch::new();
    scratch.file("k.mtx", matrix);
    scratch.file("x.csv", "a good answer");
    let solve = scratch.command("solve --matrix k.mtx --route lu --threads 1 --out x.csv --json");
    let report = Running::start(solve).until_it_has_worked(150).signal("INT").finish().exits(3).json();
    assert_eq!(report["stop_reason"], "interrupted");
    assert!(report["setup_seconds"].is_null(), "the set-up was waited for");
    assert_eq!(scratch.text("x.csv"), "a good answer");
    assert_eq!(scratch.names(), ["k.mtx", "x.csv"]);
}

#[test]
fn an_interrupted_export_leaves_nothing() {
    let scratch = Scratch::new();
    let is_writing = |name: &String| scratch.path(name).metadata().is_ok_and(|file| file.len() > 0);
    let export = Running::start(scratch.command("export poisson --size 800 --out k.mtx.gz"));
    export.until(|_| scratch.names().iter().any(is_writing)).signal("INT").finish().exits(3);
    assert!(scratch.names().is_empty());
}

#[test]
fn an_interrupted_comparison_is_no_success() {
    let compare = format!("compare {} --json", ENDLESS.replace("--method none", "--methods auto,none"));
    let scratch = Scratch::new();
    let finished = Running::start(scratch.command(&compare)).until_it_has_worked(150).signal("INT").finish();
    let runs = &finished.exits(3).json()["runs"];
    assert_eq!(runs[0]["converged"], true);
    assert_eq!(runs[1]["stop_reason"], "interrupted");
}

#[test]
fn a_hangup_keeps_the_iterate_unless_it_is_ignored() {
    let scratch = Scratch::new();
    let solve = format!("solve {ENDLESS} --out x.npy --json");
    let ignoring =
        Running::start(after(&scratch, "trap '' HUP", &solve)).until_it_has_worked(30).signal("HUP");
    ignoring.until_it_has_worked(150).signal("TERM").finish().exits(3);

    scratch.file("x.npy", "older");
    // The tests may themselves run under `nohup`.
    let mut heeding = Command::new("env");
    heeding.args(["--default-signal=HUP", env!("CARGO_BIN_EXE_kronsolve")]).args(solve.split(' '));
    heeding.current_dir(scratch.path(""));
    let report = Running::start(heeding).until_it_has_worked(50).signal("HUP").finish().exits(3).json();
    let resumed = scratch.run("solve poisson --size 400 --x0 x.npy --rtol 1 --json").exits(0).json();
    assert!((number(&resumed["residual"]) / number(&report["residual"]) - 1.0).abs() < 1e-10);
}

#[test]
fn an_abort_is_a_crash_and_not_bad_input() {
    let scratch = Scratch::new();
    let solve = Running::start(after(&scratch, "ulimit -c 0", &format!("solve {ENDLESS}")));
    assert_eq!(solve.until_it_has_worked(10).signal("ABRT").0.wait().unwrap().signal(), Some(6));
}
