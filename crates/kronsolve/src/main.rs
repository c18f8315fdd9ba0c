//! The `kronsolve` command.

/// The exit code of a Rust program that panics.
const PANICKED: i32 = 101;

fn main() -> std::process::ExitCode {
    // An abort would be taken for a refused allocation.
    if cfg!(panic = "abort") {
        let print = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            print(panic);
            std::process::exit(PANICKED);
        }));
    }
    kronsolve::run_command()
}
