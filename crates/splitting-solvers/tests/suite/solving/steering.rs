//! Seeing the plan, and steering it.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use kron_ops::ndarray::Array1;
use kron_ops::*;
use splitting_solvers::*;

use super::support::*;

#[test]
fn the_plan_shows_each_part_with_its_steps() -> Result<()> {
    let plan = recover(&stokes(6, 3, 1.0)?, &Options::new().route(Route::SCHUR), 1e-9)?.report.plan;
    let [a, complement] = &plan.parts[..] else { panic!("{plan}") };
    assert_eq!((plan.method, plan.unknowns, plan.solves), ("schur", 864, 1));
    assert_eq!((a.method, a.parts[0].method, a.parts[0].unknowns), ("blockwise", "diagonalisation", 216));
    assert_eq!((complement.part.as_str(), complement.unknowns), ("the Schur complement", 216));
    // Each step solves once with each of the three velocities.
    assert!(complement.steps >= 10 && a.parts[0].solves >= 3 * complement.steps, "{plan}");
    assert!(Duration::ZERO < complement.solve_time && complement.solve_time <= plan.solve_time);
    let text = plan.to_string();
    assert!(
        text.starts_with("K, 864 unknowns: schur\n") && text.contains("\n        diagonal block 1, 216"),
        "{text}"
    );
    Ok(())
}

#[test]
fn every_earlier_rule_says_why_it_declined() -> Result<()> {
    let varying = Random::new(1).band::<f64>(40, &[-1, 0, 1], 4.0);
    let k = (kron(&varying, &varying) + kron(&varying.t(), &second_difference(40)?))?;
    let plan = Solver::new(&System::new(&k)?, &Options::new())?.explain();
    for route in Route::ALL.iter().take_while(|route| route.name() != plan.method) {
        assert!(plan.declined.iter().any(|declined| declined.route == *route && !declined.reason.is_empty()));
    }
    let edge = plan.declined.iter().rfind(|declined| declined.route == Route::EDGE).unwrap();
    assert!(edge.reason.contains("Toeplitz") && plan.to_string().contains(&edge.reason), "{plan}");
    Ok(())
}

#[test]
fn a_demanded_route_is_taken_or_says_why_not() -> Result<()> {
    let k = stokes(5, 2, 1.0)?;
    for route in [Route::EDGE, Route::SCHUR, Route::LU, Route::SVD, Route::BLOCK_TRIANGULAR, Route::NONE] {
        assert_eq!(recover(&k, &Options::new().route(route), 1e-9)?.report.method, route.name());
        assert_eq!(route.name().parse::<Route>()?, route);
    }
    let refusal = |options| Solver::new(&System::new(&k).unwrap(), &options).unwrap_err().to_string();
    assert!(refusal(Options::new().route(Route::WOODBURY)).contains("low_rank"));
    assert!(refusal(Options::new().route(Route::LU).assembly(false)).contains("assembled"));
    assert!("egde".parse::<Route>().unwrap_err().to_string().contains("edge"));
    Ok(())
}

#[test]
fn an_inner_solver_is_told_its_block() -> Result<()> {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&seen);
    let options = Options::new().inner_solver_for(move |block, matrix| {
        log.lock().unwrap().push((block, matrix.rows()));
        (block == InnerBlock::A).then(|| inverse(matrix)).transpose()
    });
    // The automatic solve hands it on to the splitting that it picks.
    for options in [options.clone().method(Method::BLOCK_TRIANGULAR), options.route(Route::BLOCK_TRIANGULAR)]
    {
        let plan = recover(&stokes(4, 2, 1.0)?, &options, 1e-9)?.report.plan;
        let blocks = std::mem::take(&mut *seen.lock().unwrap());
        assert_eq!(blocks, [(InnerBlock::A, 32), (InnerBlock::ApproximateSchurComplement, 16)]);
        assert_eq!([plan.parts[0].method, plan.parts[1].method], ["custom", "scalar"]);
    }
    Ok(())
}

#[test]
fn typed_parameters_are_those_of_the_names() -> Result<()> {
    let typed = Method::GSOR.with_omega(0.5)?.with_tau(2.0)?.with_theta(3.0)?.with_q(StandIn::Jacobi)?;
    assert_eq!(
        typed,
        Method::GSOR.with("omega", 0.5)?.with("tau", 2)?.with("theta", 3)?.with("q", "jacobi")?
    );
    assert!(matches!(Method::LSS.with_beta(1.0), Err(SplittingError::UnknownParameter { .. })));
    assert!(matches!(Method::LSS.with_alpha(f64::NAN), Err(SplittingError::InvalidValue { .. })));
    assert!(Method::LSS.with_q(StandIn::Bbt).is_err() && Method::GPIU.with_t(0.0).is_ok());
    Ok(())
}

#[test]
fn a_long_set_up_is_reported_and_can_be_stopped() -> Result<()> {
    let (a, bt) = stokes_blocks(8, 2, 1.0)?;
    let (products, is_slow) = (Arc::new(AtomicUsize::new(0)), Arc::new(AtomicBool::new(true)));
    let (count, slow) = (Arc::clone(&products), Arc::clone(&is_slow));
    let sluggish = from_fn(a.shape(), move |x: &[f64], y| {
        count.fetch_add(1, Ordering::Relaxed);
        std::thread::sleep(Duration::from_millis(if slow.load(Ordering::Relaxed) { 10 } else { 0 }));
        a.apply(x, y, &mut []).unwrap();
    })?;
    let k = saddle(&sluggish, &bt, -1.0, None)?;
    let slow = Arc::clone(&is_slow);
    let options = Options::new().method(Method::UZAWA).monitor(move |progress| match progress.stage {
        Stage::Setup(_) if slow.load(Ordering::Relaxed) => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    });
    let mut solver = Solver::new(&System::new(&k)?, &options)?;
    let stopped_after = products.swap(0, Ordering::Relaxed);
    is_slow.store(false, Ordering::Relaxed);

    let (b, guess) = (k.dot(&Array1::ones(192))?, Array1::from_elem(192, 0.75));
    let Solution { x, report, .. } = solver.solve_from(&b, &guess)?;
    assert_eq!((report.stop_reason, report.iterations, x), (StopReason::Interrupted, 0, guess));
    assert!((report.residual - 0.25).abs() < 1e-14);

    assert_close(&solver.solve(&b)?.x, &Array1::ones(192), 1e-9);
    assert!(10 * stopped_after < products.load(Ordering::Relaxed));
    Ok(())
}

#[test]
fn a_short_restart_gives_way_to_bicgstab() -> Result<()> {
    let k = kron_sum([&tridiagonal(60, -1.1, 2.0, -0.9)?; 2])?;
    let options = Options::new().unpreconditioned().memory_limit(8 * 8 * k.rows());
    let report = recover(&k, &options, 1e-9)?.report;
    assert!(report.iteration == Iteration::Bicgstab && report.iterations < 400, "{report}");
    Ok(())
}
