//! The `kronsolve` command.

fn main() -> std::process::ExitCode {
    kronsolve::run_command()
}
