use super::*;

/// Quick to run, and covers every method and problem of the tables.
fn is_small(case: &Case) -> bool {
    let size = case.problem.size();
    size <= 16 || size == 600
}

fn assert_rows_hold(wanted: fn(&Case) -> bool) {
    let mut systems = Systems::default();
    let failures: Vec<_> = Case::all()
        .filter(wanted)
        .filter_map(|case| {
            let computed = run(systems.get(case.problem).unwrap(), &case.options());
            (!computed.as_ref().is_ok_and(|computed| case.holds(computed))).then(|| report(&case, computed))
        })
        .collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

/// The paper's count is used where it is below the true one, so that the bound holds against both.
fn assert_chosen_parameters_compete(wanted: fn(&Case) -> bool) {
    let mut systems = Systems::default();
    let mut failures = Vec::new();
    for mut case in Case::all().filter(wanted) {
        let Some(method) = case.method else { continue };
        case.method = Some(method.name().parse().unwrap());
        let searched = case.printed_steps.into_iter().chain(case.expected.steps).min().unwrap();
        let computed = run(systems.get(case.problem).unwrap(), &case.options());
        if !computed
            .as_ref()
            .is_ok_and(|computed| computed.steps.is_some_and(|steps| 2 * steps <= 3 * searched))
        {
            failures.push(report(&case, computed));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

fn report(case: &Case, computed: kron_ops::Result<Figures>) -> String {
    let method = case.method.map(|method| method.name());
    let Case { paper, table, problem, expected, .. } = case;
    format!("{paper} {table}, size {}, {method:?}: expected {expected:?}, found {computed:?}", problem.size())
}

#[test]
fn every_case_is_read_and_belongs_to_a_paper() {
    assert_eq!(Paper::ALL.iter().map(|paper| paper.cases(None).len()).sum::<usize>(), 203);
}

#[test]
fn small_rows_hold() {
    assert_rows_hold(is_small);
}

#[test]
#[ignore = "slow"]
fn large_rows_hold() {
    assert_rows_hold(|case| !is_small(case));
}

#[test]
fn chosen_parameters_compete_with_searched_ones_on_small_rows() {
    assert_chosen_parameters_compete(is_small);
}

#[test]
#[ignore = "slow"]
fn chosen_parameters_compete_with_searched_ones_on_large_rows() {
    assert_chosen_parameters_compete(|case| !is_small(case));
}

#[test]
fn tables_show_printed_beside_computed_steps() {
    let tables = reproduce("lcrs".parse().unwrap(), Some(8), |_, _| ()).unwrap();
    let text = tables.to_string();
    let lss: Vec<_> =
        text.lines().find(|line| line.contains("alpha=0.04")).unwrap().split_whitespace().collect();
    assert_eq!(lss[..6], ["8", "lss", "gmres", "7", "4", "4"], "{text}");
    assert!(text.contains("8 of 8 rows are as expected"), "{text}");
}

#[test]
fn an_unexpected_figure_is_marked_and_counted() {
    let case = Case::all().next().unwrap();
    let Figures { steps, residual, max_error } = case.expected;
    let outcomes = [
        case.expected,
        Figures { steps: steps.map(|steps| steps + 1), ..case.expected },
        Figures { steps: None, ..case.expected },
        Figures { residual: 1.02 * residual, ..case.expected },
        Figures { max_error: max_error.map(|error| 1.02 * error), ..case.expected },
    ];
    let tables = Reproduction::new(Paper::ALL[0], outcomes.map(|outcome| (case.clone(), outcome)).into());
    assert_eq!(tables.unexpected(), 4);
    assert_eq!(tables.to_string().matches("UNEXPECTED").count(), 4);
}
