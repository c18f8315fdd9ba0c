//! The bare wall solver, with no refinement behind it, against assembled matrices.

mod flow;

use kron_kernels::factor::dense_lu;
use kron_kernels::vector::{dot, norm};
use kron_ops::testing::random_vector;
use kron_ops::{Complex32, Complex64, Error, Op, Operator, Scalar, block_diagonal, diagonal, identity};
use ndarray::Array1;
use rand::rngs::SmallRng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};

use self::flow::{Axis, End, Flow, Spacing, collocated};
use super::WallSolver;
use super::model::Model;
use super::prepared::Prepared;

const ENDS: [End; 6] =
    [End::NoSlip, End::Quadratic, End::FreeSlip, End::Outflow, End::GhostOutflow, End::Periodic];

fn bare_solver<T: Scalar>(k: &Op<T>) -> WallSolver<T> {
    WallSolver::new(Prepared::new(Model::read(k).unwrap()).unwrap(), Default::default())
}

/// The solution and the wall steps, from buffers full of NaN.
fn solve<T: Scalar>(k: &Op<T>, b: &Array1<T>) -> (Array1<T>, usize) {
    let solver = bare_solver(k);
    let nan = T::from_f64(f64::NAN);
    let (mut x, mut scratch) = (vec![nan; b.len()], vec![nan; solver.scratch_len()]);
    let steps = WallSolver::solve(&solver.prepared, &b.to_vec(), &mut x, &mut scratch).unwrap();
    assert!(x.iter().all(|value| value.is_finite()));
    (x.into(), steps)
}

/// The largest |b − Kx| / (|K|·1) of a row, for b in the range, with K's own entries; and the wall steps.
fn backward_error<T: Scalar>(k: &Op<T>) -> (f64, usize) {
    let entries = k.to_sparse().unwrap();
    let product = |x: &Array1<T>| {
        let mut y = Array1::zeros(k.rows());
        entries.iter().for_each(|&(row, col, value)| y[row] += value * x[col]);
        y
    };
    let b = product(&random_vector(k.rows(), 1));
    let (x, steps) = solve(k, &b);
    let mut sizes = vec![0.0; k.rows()];
    entries.iter().for_each(|&(row, _, value)| sizes[row] += value.modulus());
    (
        (b - product(&x))
            .iter()
            .zip(sizes)
            .map(|(residual, size)| residual.modulus() / size)
            .fold(0.0, f64::max),
        steps,
    )
}

fn distance_from_lu<T: Scalar>(k: &Op<T>) -> f64 {
    let b = random_vector::<T>(k.rows(), 2);
    let mut expected = b.to_vec();
    dense_lu(k.to_dense().unwrap().view()).unwrap().solve(&mut expected);
    norm(&(solve(k, &b).0 - ndarray::aview1(&expected)).to_vec()) / norm(&expected)
}

fn random_flow(random: &mut SmallRng, axes: usize, most_cells: usize) -> Flow {
    let axis = |_| {
        let mut ends = [(); 2].map(|()| *ENDS[..5].choose(random).unwrap());
        if random.random_bool(0.5) {
            ends = [*ENDS.choose(random).unwrap(); 2];
        }
        let spacings = [Spacing::Uniform, Spacing::Uniform, Spacing::BothEnds(1.5), Spacing::OneEnd(1.0)];
        Axis { cells: random.random_range(4..=most_cells), ends, spacing: *spacings.choose(random).unwrap() }
    };
    let mut flow = Flow::new((0..axes).map(axis).collect());
    flow.viscosities.fill(*[1.0, 0.03].choose(random).unwrap());
    flow.viscosities[0] *= [1.0, 1.0, 3.0].choose(random).unwrap();
    flow.shift.re = *[0.0, 0.0, 1.0, 1e4].choose(random).unwrap();
    flow.compressibility = *[0.0, 0.0, 0.1].choose(random).unwrap();
    flow.grad_div = *[0.0, 0.0, 1.0].choose(random).unwrap();
    flow.is_divided = random.random();
    for fields in [&mut flow.rows, &mut flow.cols] {
        fields.shuffle(random);
        fields.iter_mut().for_each(|field| field.1 = *[1.0, -1.0, 0.3].choose(random).unwrap());
    }
    flow
}

fn cavity(cells: &[usize], spacing: Spacing) -> Flow {
    Flow::new(cells.iter().map(|&cells| Axis { spacing, ..Axis::new(cells, End::NoSlip) }).collect())
}

#[test]
fn random_flows_are_solved_even_if_singular() {
    let mut random = SmallRng::seed_from_u64(1);
    for (axes, most_cells, count, mean_steps) in [(2, 9, 150, 6), (2, 70, 20, 8), (3, 8, 40, 18)] {
        let mut all_steps = 0;
        for _ in 0..count {
            let flow = random_flow(&mut random, axes, most_cells);
            let (error, steps) = backward_error::<f64>(&flow.operator());
            assert!(error < 1e-10, "{error:e} for {flow:?}");
            all_steps += steps;
        }
        assert!(all_steps <= count * mean_steps, "{all_steps} steps for {count} flows on {axes} axes");
    }
}

#[test]
fn regular_flows_agree_with_dense_lu() {
    let mut random = SmallRng::seed_from_u64(2);
    for axes in [2, 2, 2, 2, 3].repeat(4) {
        let mut flow = Flow { compressibility: 0.5, ..random_flow(&mut random, axes, 11 - 2 * axes) };
        flow.shift += Complex64::new(1.0, 30.0);
        let distances =
            [distance_from_lu::<f64>(&flow.operator()), distance_from_lu::<Complex64>(&flow.operator())];
        assert!(distances.iter().all(|&distance| distance < 1e-9), "{distances:?} for {flow:?}");
    }
}

#[test]
fn long_axes_of_every_kind_are_transformed() {
    let mixed =
        [[End::NoSlip, End::Outflow], [End::GhostOutflow, End::NoSlip], [End::Outflow, End::GhostOutflow]];
    for ends in ENDS.map(|end| [end; 2]).into_iter().chain(mixed) {
        for cells in [384, 1021] {
            let mut axes = vec![Axis { ends, ..Axis::new(cells, End::NoSlip) }, Axis::new(4, End::NoSlip)];
            axes.rotate_left(cells % 2);
            let (error, _) = backward_error::<f64>(&Flow::new(axes).operator());
            assert!(error < 1e-11, "{error:e} for {cells} cells and {ends:?}");
        }
    }
}

#[test]
fn the_papers_form_is_solved_with_their_shifts() {
    for lens in [&[7, 9][..], &[4, 5, 6]] {
        let (k, cells) = (collocated(lens), lens.iter().product::<usize>());
        for (alpha, beta) in [(0.0, 0.0), (0.0, 0.7), (2.0, 0.1)] {
            let shifts = [identity(k.rows() - cells).unwrap() * alpha, identity(cells).unwrap() * beta];
            assert!(distance_from_lu(&(&k + &block_diagonal(&shifts).unwrap()).unwrap()) < 1e-11);
        }
    }
}

#[test]
fn single_precision_is_solved_to_its_rounding() {
    let flow = Flow { shift: Complex64::new(3.0, 40.0), ..cavity(&[20, 33], Spacing::BothEnds(1.0)) };
    assert!(backward_error::<f32>(&flow.operator()).0 < 1e-4);
    assert!(backward_error::<Complex32>(&flow.operator()).0 < 1e-4);
}

#[test]
fn the_units_of_the_fields_do_not_matter() {
    let mut flow = cavity(&[9, 12], Spacing::Uniform);
    flow.rows.iter_mut().zip([1e30, -1e-30, 1e12]).for_each(|(field, scale)| field.1 = scale);
    flow.cols.iter_mut().for_each(|field| field.1 = 1e-25);
    assert!(backward_error::<f64>(&flow.operator()).0 < 1e-13);
}

#[test]
fn the_adjoint_is_the_adjoint() {
    let mut random = SmallRng::seed_from_u64(3);
    for axes in [2, 3].repeat(5) {
        let flow = Flow { shift: Complex64::new(1.0, 5.0), ..random_flow(&mut random, axes, 7) };
        let inverse = Op::new(bare_solver(&(flow.operator() * Complex64::new(0.6, 0.8))));
        let [x, y] = [4, 5].map(|seed| random_vector::<Complex64>(inverse.rows(), seed));
        let [image, preimage] = [inverse.dot(&x), inverse.adjoint().dot(&y)].map(|v| v.unwrap().to_vec());
        let gap = dot(&y.to_vec(), &image) - dot(&preimage, &x.to_vec());
        assert!(gap.norm() < 1e-11 * norm(&image), "{gap} for {flow:?}");
    }
}

#[test]
fn constant_null_modes_are_left_out() {
    let k: Op = Flow::new(vec![Axis::new(8, End::Periodic); 2]).operator();
    let (x, _) = solve(&k, &random_vector(k.rows(), 6));
    assert!(x.exact_chunks(64).into_iter().all(|field| field.sum().abs() < 1e-13 * norm(&field.to_vec())));
}

#[test]
fn wall_steps_are_few() {
    let channel = Flow::new(vec![Axis::new(64, End::NoSlip), Axis::new(48, End::Periodic)]);
    let unsteady = Flow { shift: 1e7.into(), ..cavity(&[128, 128], Spacing::Uniform) };
    let cases = [
        (channel.operator(), 2),
        (unsteady.operator(), 8),
        (cavity(&[128, 128], Spacing::Uniform).operator(), 8),
        (cavity(&[128, 96], Spacing::BothEnds(2.0)).operator(), 10),
        (cavity(&[24, 24, 24], Spacing::Uniform).operator(), 22),
        (collocated(&[24, 24, 24]), 27),
    ];
    for (k, most_steps) in cases {
        let (error, steps) = backward_error::<f64>(&k);
        assert!(error < 1e-11 && steps <= most_steps, "{error:e} after {steps} steps, not {most_steps}");
    }
}

#[test]
fn varying_coefficients_are_declined() {
    let k: Op = cavity(&[8, 8], Spacing::Uniform).operator();
    let drag = diagonal((0..k.rows()).map(|row| if row < 56 { (row / 8) as f64 } else { 0.0 })).unwrap();
    let refusal = Model::read(&(&k + &drag).unwrap());
    assert!(matches!(refusal, Err(Error::Unsupported { reason, .. }) if reason.contains("along axis 0")));
}

#[test]
fn threads_share_a_large_grid() {
    let threads = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    let k = cavity(&[700, 300], Spacing::Uniform).operator();
    assert!(threads.install(|| backward_error::<f64>(&k).0) < 1e-12);
}
