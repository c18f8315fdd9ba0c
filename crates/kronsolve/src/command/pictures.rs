//! What goes into the figure of a solve or a comparison.

use splitting_solvers::{Report, Stop};

use super::subject::Subject;
use super::summary;
use crate::plot::{Curve, FieldView, Figure, History, Panel};

/// The convergence history above the fields of `x`.
pub(super) fn solution<'a>(subject: &Subject, report: &'a Report, stop: Stop, x: &'a [f64]) -> Figure<'a> {
    let curve = Curve { label: summary::method_and_solver(report), residuals: &report.history };
    let mut figure = comparison(subject, vec![curve], stop);
    // One rank has only a slab of each field.
    if subject.ranks() > 1 {
        return figure;
    }
    let mut panels = fields(subject, x).into_iter().map(Panel::Field);
    let per_row = if panels.len() == 4 { 2 } else { 3 };
    while panels.len() > 0 {
        figure.rows.push(panels.by_ref().take(per_row).collect());
    }
    figure
}

pub(super) fn comparison<'a>(subject: &Subject, curves: Vec<Curve<'a>>, stop: Stop) -> Figure<'a> {
    let quantity = if stop == Stop::True { "relative residual" } else { "preconditioned residual" };
    Figure { title: subject.heading(), rows: vec![vec![Panel::History(History { quantity, curves })]] }
}

/// A user's matrix says nothing of a grid, so its solution is one field without one.
fn fields<'a>(subject: &Subject, x: &'a [f64]) -> Vec<FieldView<'a>> {
    let Some(problem) = subject.problem else {
        return vec![FieldView { name: "solution".into(), shape: vec![x.len()], values: x }];
    };
    let fields = problem.fields().into_iter();
    fields
        .map(|f| FieldView { name: caption(f.name()), shape: f.shape().into(), values: &x[f.range()] })
        .collect()
}

fn caption(field: &str) -> String {
    match field {
        "p" => "pressure p".into(),
        _ if field.starts_with("u_") => format!("velocity {field}"),
        _ => field.into(),
    }
}
