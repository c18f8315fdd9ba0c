//! What a run tells people and scripts.

use serde_json::{Map, Value, json};
use splitting_solvers::Report;

use super::console::{self, counted};
use super::run::Run;
use super::subject::Subject;

pub(super) fn text(subject: &Subject, run: &Run, threads: usize) -> String {
    let report = &run.report;
    let mut lines = vec![("method", method_and_solver(report))];
    lines.extend(
        report.notes.iter().enumerate().map(|(i, note)| (if i == 0 { "why" } else { "" }, note.clone())),
    );
    lines.push(("result", outcome(report)));
    lines.push(("residual", residuals(report)));
    lines.extend(run.max_error.map(|error| ("max error", format!("{error:.2e}"))));
    let (setup, solve, threads) = (run.setup_seconds, run.solve_seconds, counted(threads, "thread"));
    lines.push(("time", format!("{setup:.3} s set-up + {solve:.3} s solve, on up to {threads}")));
    format!("{}\n{}", subject.heading(), console::labelled(&lines))
}

pub(super) fn json(subject: &Subject, run: &Run, threads: usize) -> Value {
    let report = &run.report;
    json!({
        "converged": report.converged(),
        "stop_reason": report.stop_reason.name(),
        "iterations": report.iterations,
        "residual": report.residual,
        "block_residuals": report.block_residuals,
        "block_sizes": subject.system.block_sizes(),
        "max_error": run.max_error,
        "unknowns": subject.unknowns(),
        "method": report.method,
        "solver": report.iteration.name(),
        "parameters": parameters_json(&report.parameters),
        "threads": threads,
        "setup_seconds": run.setup_seconds,
        "solve_seconds": run.solve_seconds,
        "notes": report.notes,
        "warnings": warnings(report),
    })
}

/// Numbers as numbers, and words as strings.
pub(super) fn parameters_json(parameters: &[(String, String)]) -> Map<String, Value> {
    let typed = |value: &str| value.parse().map_or_else(|_| json!(value), Value::Number);
    parameters.iter().map(|(name, value)| (name.clone(), typed(value))).collect()
}

/// What the user must see even when a script reads the result.
pub(super) fn warnings(report: &Report) -> Vec<String> {
    let hidden = report.unsolved_block.filter(|_| report.converged()).map(|block| {
        format!(
            "the tolerance is met, but block {} is not solved: larger rows hide its residual; \
             leave out --rtol to solve every block to working accuracy",
            block + 1
        )
    });
    let failed = (!report.converged()).then(|| outcome(report));
    hidden.into_iter().chain(failed).chain(report.advice.clone()).collect()
}

/// `lss (alpha = 0.04)`.
pub(super) fn with_parameters(method: &str, parameters: &[(String, String)]) -> String {
    if parameters.is_empty() { method.into() } else { format!("{method} ({})", settings(parameters)) }
}

pub(super) fn settings(parameters: &[(String, String)]) -> String {
    parameters.iter().map(|(name, value)| format!("{name} = {value}")).collect::<Vec<_>>().join(", ")
}

pub(super) fn method_and_solver(report: &Report) -> String {
    format!("{}, solver {}", with_parameters(&report.method, &report.parameters), report.iteration)
}

fn outcome(report: &Report) -> String {
    let verdict = if report.converged() { "converged in" } else { "not converged after" };
    format!("{verdict} {}: {}", counted(report.iterations, "step"), report.stop_reason)
}

fn residuals(report: &Report) -> String {
    let blocks: Vec<_> = report.block_residuals.iter().map(|residual| format!("{residual:.2e}")).collect();
    let by_block =
        if blocks.len() > 1 { format!(" (by block: {})", blocks.join(", ")) } else { String::new() };
    format!("{:.2e}{by_block}", report.residual)
}
