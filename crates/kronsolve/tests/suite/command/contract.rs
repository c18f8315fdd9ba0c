//! The names and codes that scripts rely on. A change here breaks users.

use super::{number, run};
use crate::support::assert_mentions;

fn flags_of(subcommand: &str) -> String {
    let help = run(&format!("{subcommand} --help")).exits(0).stdout;
    assert_mentions(&help, &["Examples:", &format!("kronsolve {subcommand}")]);
    let lines = help.lines().filter(|line| line.starts_with("      --"));
    let mut flags: Vec<_> =
        lines.filter_map(|line| line.split_whitespace().next()?.strip_prefix("--")).collect();
    flags.sort_unstable();
    flags.join(" ")
}

#[test]
fn flags_are_pinned() {
    assert_eq!(
        flags_of("solve"),
        "blocks coefficient estimate-error explain grid json mask matrix max-iter medium method no-assembly no-fallback \
         nu null-space out param plot restart rhs route row rtol side size solution solver split stop threads toeplitz x0"
    );
    assert_eq!(
        flags_of("compare"),
        "blocks coefficient grid json mask matrix max-iter medium methods nu plot restart rhs row rtol side size solution \
         solver split stop threads toeplitz x0"
    );
    assert_eq!(
        flags_of("spectrum"),
        "blocks coefficient grid json mask matrix medium method nu out param plot row size split threads toeplitz"
    );
    assert_eq!(flags_of("export"), "nu out size");
    assert_eq!(flags_of("reproduce"), "max-size");
}

#[test]
fn values_of_flags_are_pinned() {
    let values = [
        ("", "poisson stokes poisson3d stokes3d double-stokes double-banded three-by-three cavity lid lid3d"),
        ("stokes --solution", "ones random physical"),
        ("stokes --method", "auto none crs lcrs uzawa gsor gpiu lss ss rss gss fss hss pahss pts pahss-pts"),
        ("stokes --method", "ahss phss block-diagonal block-triangular constraint"),
        ("stokes --solver", "auto stationary gmres fgmres minres cg bicgstab"),
        ("stokes --side", "left right"),
        ("stokes --stop", "true preconditioned"),
    ];
    for (flag, names) in values {
        let message = run(&format!("solve --size 2 {flag} ?")).exits(2).stderr;
        let listed: Vec<_> = message.split([' ', ',', ']']).collect();
        assert!(names.split(' ').all(|name| listed.contains(&name)), "{message}");
    }
}

#[test]
fn json_keys_and_types_are_pinned() {
    let finished =
        run("solve stokes --size 4 --method lss --param alpha=0.5 --solver gmres --threads 2 --json");
    let report = finished.exits(0).json();
    let keys: Vec<_> = report.as_object().unwrap().keys().map(String::as_str).collect();
    assert_eq!(
        keys.join(" "),
        "block_residuals block_sizes converged iterations manufactured max_error method notes parameters ranks residual \
         setup_seconds solve_seconds solver stop_reason threads unknowns warnings"
    );
    assert_eq!(report["converged"], true);
    assert_eq!(report["stop_reason"], "working_accuracy");
    assert_eq!(report["unknowns"], 48);
    assert_eq!(report["block_sizes"], serde_json::json!([32, 16]));
    assert_eq!(report["block_residuals"].as_array().unwrap().len(), 2);
    assert_eq!(report["method"], "lss");
    assert_eq!(report["solver"], "gmres");
    assert_eq!(report["parameters"], serde_json::json!({ "alpha": 0.5 }));
    assert_eq!(report["threads"], 2);
    assert!(report["iterations"].is_u64());
    for key in ["residual", "max_error", "setup_seconds", "solve_seconds"] {
        assert!(number(&report[key]) >= 0.0);
    }
}

#[test]
fn exit_codes_are_pinned() {
    assert_eq!(run("solve stokes --size 4").exits(0).stderr, "");
    run("solve stokes").exits(2);
    run("solve stokes --size 1000000").exits(2);
    let report = run("solve stokes --size 8 --method none --max-iter 3 --json").exits(3).json();
    assert_eq!((&report["converged"], &report["iterations"]), (&false.into(), &3.into()));
    assert_eq!(report["stop_reason"], "max_iterations");
}

#[cfg(target_os = "linux")]
#[test]
fn any_other_failure_exits_with_1() {
    let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    let scratch = crate::support::Scratch::new();
    let output = scratch.command("solve poisson --size 2").stdout(full).output().unwrap();
    assert_mentions(&super::Finished::new("", output).exits(1).stderr, &["standard output"]);
}
