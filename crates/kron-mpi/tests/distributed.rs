//! Distributed products and solves against whole ones. Run it under `mpirun`, on up to four ranks.

use kron_mpi::{Agreement, World};
use kron_ops::ndarray::{Array1, Array2, s};
use kron_ops::{
    Complex64, Error, Layout, Op, Scalar, banded, block_diagonal, blocks, dense, diagonal, identity, kron,
    kron_all, kron_sum, tridiagonal, vstack,
};
use splitting_solvers::{Iteration, Method, Options, Solver, System};

fn wiggle<T: Scalar>(len: usize) -> Array1<T> {
    Array1::from_shape_fn(len, |i| T::from_c64(Complex64::cis((i * i % 1009) as f64)))
}

fn local<T: Scalar>(layout: &Layout, whole: &Array1<T>) -> Array1<T> {
    layout.local_ranges(whole.len()).into_iter().flat_map(|range| whole.slice(s![range]).to_vec()).collect()
}

fn distance<T: Scalar>(a: &Array1<T>, b: &Array1<T>) -> f64 {
    assert!(a.len() == b.len() && a.iter().all(|value| value.is_finite()));
    a.iter().zip(b).map(|(&a, &b)| (a - b).modulus()).fold(0.0, f64::max)
}

fn stokes(grid: &[usize]) -> Op {
    let along = |axis: usize, factor: Op| {
        let at =
            |(index, &n): (usize, &usize)| if index == axis { factor.clone() } else { identity(n).unwrap() };
        kron_all(&grid.iter().enumerate().map(at).collect::<Vec<_>>()).unwrap()
    };
    let second: Vec<_> = grid.iter().map(|&n| tridiagonal(n, -1.0, 2.0, -1.0).unwrap()).collect();
    let gradient: Vec<_> =
        (0..grid.len()).map(|axis| along(axis, tridiagonal(grid[axis], -1.0, 1.0, 0.0).unwrap())).collect();
    let (a, bt) =
        (block_diagonal(vec![&kron_sum(&second).unwrap(); grid.len()]).unwrap(), vstack(&gradient).unwrap());
    blocks([[Some(&a), Some(&bt)], [Some(&-bt.t()), None]]).unwrap()
}

/// Bands that reach past the next rank, wrap round and vary, against the assembled entries.
fn products(world: &World) {
    let (ny, nx) = (7, 5);
    let c = |re, im| Complex64::new(re, im);
    let wide = banded((ny, ny), [(-6, c(1.0, 2.0)), (-3, c(0.5, 0.0)), (0, c(3.0, 1.0)), (1, c(0.0, -1.0))])
        .unwrap();
    let along_x = tridiagonal(nx, c(1.0, 0.0), c(2.0, 1.0), c(-3.0, 0.0)).unwrap();
    let a = (kron(&wide, &along_x) + kron(&diagonal(wiggle(ny)).unwrap(), &along_x.t())).unwrap();
    let b = (&a * a.adjoint() + diagonal(wiggle(ny * nx)).unwrap()).unwrap();
    let layout = world.layout(&[ny, nx]).unwrap();
    for op in [
        vstack([&a, &b]).unwrap(),
        blocks([[Some(&a), None], [Some(&b), Some(&a.t())]]).unwrap().shifted(c(1.0, 0.0)).unwrap(),
    ] {
        let (x, mut y) = (wiggle::<Complex64>(op.cols()), Array1::zeros(op.rows()));
        op.to_sparse().unwrap().into_iter().for_each(|(i, j, value)| y[i] += value * x[j]);
        let product = layout.localise(&op).unwrap().dot(&local(&layout, &x)).unwrap();
        assert!(distance(&product, &local(&layout, &y)) < 1e-11);
    }
}

/// The same steps and the same answer as on one rank, and the known solution.
fn solve(world: &World, grid: &[usize], k: &Op, options: &Options, accuracy: f64) {
    let (layout, exact) = (world.layout(grid).unwrap(), wiggle::<f64>(k.rows()));
    let (system, b) = (System::new(k).unwrap(), k.dot(&exact).unwrap());
    let whole = Solver::new(&system, options).unwrap().solve(&b).unwrap();
    let part = Solver::new(&system.with_layout(layout.clone()), options)
        .unwrap()
        .solve(&local(&layout, &b))
        .unwrap();

    let case = format!("{grid:?}, {}", whole.report.method);
    assert!(part.report.converged(), "{case}: {}", part.report.stop_reason);
    assert_eq!(part.report.method, whole.report.method, "{case}");
    assert!(
        part.report.iterations.abs_diff(whole.report.iterations) <= 1 + whole.report.iterations / 20,
        "{case}"
    );
    assert!(distance(&part.x, &local(&layout, &whole.x)) < accuracy, "{case}");
    assert!(distance(&part.x, &local(&layout, &exact)) < accuracy, "{case}");
}

fn solves(world: &World) {
    for grid in [&[4, 2][..], &[5, 9], &[67, 50], &[150, 181], &[4, 3, 2], &[9, 10, 11]] {
        solve(world, grid, &stokes(grid), &Options::new(), 1e-9);
    }
    let grid = [13, 11];
    for method in [Method::LSS, Method::GSS, Method::UZAWA, Method::PAHSS_PTS, Method::BLOCK_TRIANGULAR] {
        solve(world, &grid, &stokes(&grid), &Options::new().method(method).rtol(1e-12), 1e-8);
    }
    let minres = Options::new().method(Method::BLOCK_DIAGONAL).iteration(Iteration::Minres).rtol(1e-12);
    solve(world, &grid, &stokes(&grid), &minres, 1e-8);

    let laplacian = stokes(&grid).block(0..143, 0..143).unwrap();
    for iteration in [Iteration::Cg, Iteration::Gmres, Iteration::Bicgstab] {
        solve(
            world,
            &grid,
            &laplacian,
            &Options::new().unpreconditioned().iteration(iteration).rtol(1e-12),
            1e-9,
        );
    }
    let varying = (&laplacian + diagonal(wiggle::<f64>(143).mapv(|value| value + 1.0)).unwrap()).unwrap();
    solve(world, &grid, &varying, &Options::new(), 1e-10);
}

fn refusals(world: &World) {
    let full = kron(&dense(Array2::<f64>::ones((4, 4))).unwrap(), &identity(3).unwrap());
    assert!(matches!(world.layout(&[4, 3]).unwrap().localise(&full), Err(Error::Unsupported { .. })));
    assert_eq!(world.layout(&[2, 8]).is_ok(), world.size() <= 2);
}

fn agreement(world: &World) {
    let last = world.size() - 1;
    assert_eq!(world.agree(None, || ()), Agreement::AllWell);
    assert_eq!(
        world.agree((world.rank() == last).then_some(2), || ()),
        Agreement::Failed { rank: last, code: 2 }
    );
}

/// One test, since MPI starts once in a process and its ranks must keep in step.
#[test]
fn distributed_results_match_whole_ones() {
    let world = World::join().unwrap();
    products(&world);
    solves(&world);
    refusals(&world);
    agreement(&world);
}
