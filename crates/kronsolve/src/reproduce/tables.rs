//! Printed and computed figures, laid out side by side.

use std::fmt;

use splitting_solvers::Parameter;

use super::{Case, Figures, Paper};
use crate::table::aligned;

const HEADINGS: [&str; 9] =
    ["size", "method", "solver", "printed", "expected", "computed", "residual", "", "parameters"];
/// Which columns hold numbers, and so are aligned to the right.
const IS_NUMERIC: [bool; 9] = [true, false, false, true, true, true, true, false, false];

/// The outcome of running a paper's cases. It displays as the paper's tables.
pub(crate) struct Reproduction {
    paper: Paper,
    rows: Vec<(Case, Figures)>,
}

impl Reproduction {
    pub(super) fn new(paper: Paper, mut rows: Vec<(Case, Figures)>) -> Self {
        rows.sort_by_key(|(case, _)| {
            (case.table, case.method.map(|method| method.name()), case.problem.size())
        });
        Self { paper, rows }
    }

    /// How many rows differ from what is expected of them.
    pub(crate) fn unexpected(&self) -> usize {
        self.rows.iter().filter(|(case, computed)| !case.holds(computed)).count()
    }
}

impl fmt::Display for Reproduction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{} ({})\n{}\n", self.paper.title, self.paper.name(), self.paper.remark)?;
        for table in self.rows.chunk_by(|(a, _), (b, _)| a.table == b.table) {
            let Case { table: number, problem, .. } = &table[0].0;
            let viscosity =
                Some(problem.viscosity()).filter(|&nu| nu != 1.0).map(|nu| format!(", nu = {nu}"));
            writeln!(f, "Table {number}: steps on {}{}", problem.model(), viscosity.unwrap_or_default())?;
            let lines = table.iter().map(|(case, computed)| cells(case, computed));
            writeln!(f, "{}", aligned(HEADINGS, IS_NUMERIC, lines))?;
        }
        writeln!(f, "{} of {} rows are as expected.\n", self.rows.len() - self.unexpected(), self.rows.len())
    }
}

fn cells(case: &Case, computed: &Figures) -> [String; 9] {
    let count = |steps: Option<usize>| steps.map_or_else(|| "-".to_owned(), |steps| steps.to_string());
    let restart = case.restart.filter(|&length| length > 0).map(|length| format!("({length})"));
    let slack = (case.slack > 0).then(|| format!("±{}", case.slack));
    let parameters =
        case.method.iter().flat_map(|method| method.parameters()).map(|(name, value)| match value {
            Parameter::Number(number) => format!("{name}={}", (number * 1e4).round() / 1e4),
            word => format!("{name}={word}"),
        });
    [
        case.problem.size().to_string(),
        case.method.map_or("none", |method| method.name()).to_owned(),
        format!("{}{}", case.iteration.name(), restart.unwrap_or_default()),
        count(case.printed_steps),
        count(case.expected.steps) + &slack.unwrap_or_default(),
        count(computed.steps),
        format!("{:.2e}", computed.residual),
        if case.holds(computed) { "ok" } else { "UNEXPECTED" }.to_owned(),
        parameters.collect::<Vec<_>>().join(" "),
    ]
}
