//! Distributed products and solves against whole ones. Run it under `mpirun`, on up to four ranks.

use kron_mpi::{Agreement, World};
use kron_ops::construct::{Zero, block_matrix};
use kron_ops::grid::{Axis, End, Grid};
use kron_ops::ndarray::{Array1, Array2, s};
use kron_ops::{
    Complex64, Error, Layout, Op, Scalar, banded, block_diagonal, blocks, dense, diagonal, hstack, identity,
    kron, kron_all, kron_sum, tridiagonal, vstack,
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

/// Stokes flow between these ends along the slowest axis, and the grids of its fields, x first.
fn staggered(axes: &[Axis], ends: [End; 2], shift: f64) -> kron_ops::Result<(Op, Vec<Vec<usize>>)> {
    let cells = Grid::new(axes)?.with_ends(0, ends[0], ends[1])?;
    let (mut grids, mut momenta, mut outflows) = (Vec::new(), Vec::new(), Vec::new());
    for axis in (0..axes.len()).rev() {
        let faces = cells.on_faces(axis)?;
        grids.push(faces.shape());
        momenta.push((faces.stiffness()? + faces.mass()? * shift)?);
        outflows.push(faces.difference(axis)?);
    }
    grids.push(cells.shape());
    let (a, b) = (block_diagonal(&momenta)?, (cells.mass()? * hstack(&outflows)?)?);
    Ok((block_matrix([[&a, &b.t()], [&-&b, &Zero]])?, grids))
}

/// The same route and the same answer as on one rank, with the velocity as one block or a block for each field.
fn staggered_solve(world: &World, (k, grids): (Op, Vec<Vec<usize>>), options: &Options) {
    let layout = world.layout_for_fields(&grids).unwrap();
    let sizes: Vec<usize> = grids.iter().map(|grid| grid.iter().product()).collect();
    let pressure = s![k.rows() - sizes[sizes.len() - 1]..];
    let mut exact = wiggle::<f64>(k.rows());
    let mean = exact.slice(pressure).mean().unwrap();
    exact.slice_mut(pressure).mapv_inplace(|value| value - mean);
    let b = k.dot(&exact).unwrap();

    let mut constant = Array1::zeros(k.rows());
    constant.slice_mut(pressure).fill(1.0);
    let is_enclosed = k.dot(&constant).unwrap().iter().all(|value| value.abs() < 1e-12);
    for system in [System::new(&k).unwrap(), System::with_blocks(&k, &sizes).unwrap()] {
        let system = system.with_null_space(is_enclosed.then(|| constant.clone())).unwrap();
        // A splitting takes two blocks only.
        let Ok(mut whole) = Solver::new(&system, options) else {
            assert!(system.block_sizes().len() > 2);
            continue;
        };
        let whole = whole.solve(&b).unwrap();
        let mut solver = Solver::new(&system.with_layout(layout.clone()), options).unwrap();
        let part = solver.solve(&local(&layout, &b)).unwrap();

        let case = format!("{grids:?}, {}", whole.report.method);
        assert!(part.report.converged(), "{case}: {}", part.report.stop_reason);
        // A small whole system may be factorised, which a distributed one never is.
        assert!(
            [&*part.report.method, "lu"].contains(&&*whole.report.method),
            "{case}: {}",
            part.report.method
        );
        assert!(distance(&part.x, &local(&layout, &whole.x)) < 1e-8, "{case}");
        assert!(distance(&part.x, &local(&layout, &exact)) < 1e-8, "{case}");
    }
}

fn staggered_solves(world: &World) {
    use End::{Dirichlet, Neumann, Periodic};
    let even = |n: usize| Axis::uniform(n, 0.0..1.0).unwrap();
    let stretched = Axis::from_coordinates((-6..=6).map(|i| f64::tanh(f64::from(i) / 4.0))).unwrap();
    let boxes = [
        vec![even(5); 2],
        vec![even(37), even(50)],
        vec![even(8); 3],
        vec![stretched.clone(), even(6), stretched],
    ];
    for axes in &boxes {
        for (ends, shift) in [([Dirichlet; 2], 0.0), ([Periodic; 2], 0.0), ([Dirichlet, Neumann], 100.0)] {
            staggered_solve(world, staggered(axes, ends, shift).unwrap(), &Options::new());
        }
    }
    for method in [Method::LSS, Method::BLOCK_TRIANGULAR] {
        let flow = staggered(&[even(12), even(12)], [Dirichlet, Neumann], 0.0).unwrap();
        staggered_solve(world, flow, &Options::new().method(method).rtol(1e-13));
    }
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
    staggered_solves(&world);
    refusals(&world);
    agreement(&world);
}
