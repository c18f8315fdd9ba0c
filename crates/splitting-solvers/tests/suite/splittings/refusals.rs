//! Names, parameters, shapes and assumptions that are refused, and what is said about them.

use kron_ops::{Error, identity};
use ndarray::s;
use splitting_solvers::{Assumption, Method, Splitting, SplittingError};

use super::specimen::*;

const DRAW: Draw = Draw { n: 6, m: 3, s: 2, seed: 7 };

fn refusal(specimen: &Specimen<f64>, method: Method) -> SplittingError {
    Splitting::new(&specimen.system(), method).expect_err(method.name())
}

fn failed_assumption(specimen: &Specimen<f64>, method: Method) -> Assumption {
    match refusal(specimen, method) {
        SplittingError::Assumption { assumption, .. } => assumption,
        other => panic!("{method}: {other}"),
    }
}

#[test]
fn names_are_read_back_and_unknown_ones_list_the_known() {
    assert!(Method::ALL.iter().all(|&method| method.to_string().parse::<Method>().unwrap() == method));
    assert!("lsss".parse::<Method>().unwrap_err().to_string().contains("gpiu, lss, ss"));
    let error = Method::GSS.with("gamma", 1).unwrap_err();
    assert_eq!(error.to_string(), "gss has no parameter `gamma`; it takes alpha, beta");
}

#[test]
fn values_out_of_range_are_refused() {
    for value in ["0", "-1", "nan", "inf", "1e999", "1e-320", "", "big"] {
        assert!(
            matches!(Method::LSS.with("alpha", value), Err(SplittingError::InvalidValue { .. })),
            "{value}"
        );
    }
    assert!(Method::GPIU.with("t", 0).is_ok() && Method::GPIU.with("t", -0.1).is_err());
    assert!(Method::GSOR.with("q", 2).unwrap_err().to_string().contains("tridiagonal-schur"));
}

#[test]
fn a_wrong_block_shape_is_named() {
    let (single, chain) = (Specimen::single(DRAW.a()), DRAW.chain());
    for (specimen, method, words) in [
        (&single, Method::LSS, "a single block of 6 rows"),
        (&single, Method::BLOCK_TRIANGULAR, "2×2 or 3×3"),
        (&DRAW.plain(), Method::CRS, "2×2 blocks of [6, 3] rows"),
        (&DRAW.double().0, Method::UZAWA, "3×3 blocks of [6, 3, 2] rows"),
        (&chain, Method::FSS, "2×2 blocks"),
        (&chain, Method::LSS, "try gss"),
    ] {
        let error = refusal(specimen, method);
        assert!(
            matches!(error, SplittingError::BlockShape { .. }) && error.to_string().contains(words),
            "{error}"
        );
    }
}

#[test]
fn failed_assumptions_are_named() {
    let zero = eye(DRAW.m, 0.0);
    let unsymmetric = DRAW.saddle(&(DRAW.a::<f64>() + DRAW.skew::<f64>()), &zero);
    let (mut indefinite, mut uneven, mut singular) = (DRAW.plain(), DRAW.plain(), DRAW.plain());
    indefinite.k[[0, 0]] = -1.0;
    uneven.k[[DRAW.n, 1]] += 0.5;
    for method in [Method::LCRS, Method::GSOR, Method::GPIU, Method::PAHSS, Method::PAHSS_PTS] {
        assert_eq!(failed_assumption(&unsymmetric, method), Assumption::Symmetric);
        assert_eq!(failed_assumption(&indefinite, method), Assumption::PositiveDefinite);
        assert_eq!(failed_assumption(&uneven, method), Assumption::AdjointCoupling);
    }
    assert_eq!(failed_assumption(&indefinite, Method::FSS), Assumption::PositiveDefinite);
    singular.k.slice_mut(s![0, ..DRAW.n]).fill(0.0);
    assert_eq!(failed_assumption(&singular, with(Method::UZAWA, &[1.0])), Assumption::Invertible("A"));
}

#[test]
fn operators_that_do_not_fit_are_refused() {
    let (system, right, wrong) =
        (DRAW.plain::<f64>().system(), identity(DRAW.m).unwrap(), identity(4).unwrap());
    for (builder, words) in [
        (Splitting::builder(&system, Method::UZAWA).q2(&wrong), "must be 3×3, but is 4×4"),
        (Splitting::builder(&system, Method::LSS).q(&right), "its formula has none"),
        (Splitting::builder(&system, with(Method::UZAWA, &[1.0])).q2(&right), "replaces the parameter delta"),
        (Splitting::builder(&system, Method::UZAWA).inner_solver(|_| identity(4)), "6×6 and 4×4"),
    ] {
        let error = builder.build().unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn the_cause_survives_conversion_to_the_common_error() {
    let Error::Other(cause) = refusal(&DRAW.plain(), Method::CRS).into() else {
        panic!("the cause was lost")
    };
    assert!(matches!(cause.downcast_ref(), Some(SplittingError::BlockShape { .. })));
}
