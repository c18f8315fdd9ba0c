//! The command line: parsing, and the choice of subcommand.

mod args;
mod compare;
mod console;
mod export;
mod failure;
mod help;
mod manufactured;
mod options;
mod outputs;
mod pictures;
mod reproduce;
mod right_hand_side;
mod run;
mod solve;
mod spectrum;
mod subject;
mod summary;
mod threads;
mod watch;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use args::{Cli, Command};
use failure::{Exit, Failure};

/// Runs the `kronsolve` command on the arguments of this process.
pub fn run_command() -> ExitCode {
    failure::exit_on_failed_allocation();
    let exit = dispatch(Cli::parse().command).unwrap_or_else(|failure| {
        console::complain("error", &failure.message);
        failure.exit
    });
    ExitCode::from(exit as u8)
}

fn dispatch(command: Command) -> Result<Exit, Failure> {
    match command {
        Command::Solve(args) => solve::solve(&args),
        Command::Compare(args) => compare::compare(&args),
        Command::Spectrum(args) => spectrum::spectrum(&args),
        Command::Export(args) => export::export(&args),
        Command::Reproduce(args) => reproduce::reproduce(&args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "kronsolve", &mut script);
            console::print(&String::from_utf8_lossy(&script)).map(|()| Exit::Success)
        }
    }
}
