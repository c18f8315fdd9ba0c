//! The command, run as users and scripts run it.

mod bad_input;
mod contract;
mod data_sets;
mod explaining;
mod flows;
mod inputs;
mod media;
#[cfg(unix)]
mod process;
#[cfg(target_os = "linux")]
mod signals;
mod solving;
mod subcommands;

use std::process::{Command, Output};

use serde_json::Value;

use crate::support::{Scratch, assert_mentions};

/// K = [A Bᵀ; B 0] with A = diag(2, 3, 4) and B = [1 1 1], which maps (1, 2, 3, 4) to (6, 10, 16, 6).
const SADDLE: &str =
    "%%MatrixMarket matrix coordinate real symmetric\n4 4 6\n1 1 2\n2 2 3\n3 3 4\n4 1 1\n4 2 1\n4 3 1\n";

impl Scratch {
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_kronsolve"));
        command.args(arguments.split_whitespace()).current_dir(self.path(""));
        command
    }

    /// Runs `kronsolve` in this folder.
    fn run(&self, arguments: &str) -> Finished {
        Finished::new(arguments, self.command(arguments).output().unwrap())
    }

    fn vector(&self, name: &str) -> Vec<f64> {
        kronsolve::files::read_vector(self.path(name)).unwrap().to_vec()
    }

    fn text(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }
}

fn run(arguments: &str) -> Finished {
    Scratch::new().run(arguments)
}

#[derive(Debug)]
struct Finished {
    arguments: String,
    code: Option<i32>,
    stdout: String,
    stderr: String,
}

impl Finished {
    fn new(arguments: &str, output: Output) -> Self {
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { arguments: arguments.into(), code: output.status.code(), stdout, stderr }
    }

    #[track_caller]
    fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "kronsolve {}\n{}{}", self.arguments, self.stdout, self.stderr);
        self
    }

    #[track_caller]
    fn expect_refusal(self, message_parts: &[&str]) {
        let refused = self.exits(2);
        assert_mentions(&refused.stderr, message_parts);
        assert_eq!(refused.stdout, "");
    }

    #[track_caller]
    fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

#[track_caller]
fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    assert!(
        found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance),
        "{found:?} is not {expected:?}"
    );
}
