//! Separation of variables against dense solves.

mod axes;

use circulant::{Diagonalisation, Separation};
use kron_kernels::factor::dense_lu;
use kron_kernels::vector::{dot, norm};
use kron_ops::testing::{check, random_vector};
use kron_ops::{
    Complex32, Complex64, Error, Op, Scalar, banded, dense, diagonal, identity, kron, kron_sum, tridiagonal,
};
use ndarray::{Array1, Array2};

use axes::{
    Axis, ENDS, Ends, band, divided, elements, strong_form, volumes, weak_form, widths, with_corner_terms,
};

type Form<T> = fn(&[Axis], Complex64) -> Op<T>;

fn forms<T: Scalar>() -> [Form<T>; 4] {
    [weak_form, with_corner_terms, divided, strong_form]
}

fn distance<T: Scalar>(found: &Array1<T>, expected: &Array1<T>) -> f64 {
    norm(&(found - expected).to_vec()) / norm(&expected.to_vec())
}

/// Compares the solve and its adjoint with dense LU in double precision, and returns the plan.
#[track_caller]
fn solves<T: Scalar>(op: &Op<T>) -> String {
    let plan = Separation::new(op).unwrap();
    let (inverse, nullity) = plan.generalised_inverse().unwrap();
    assert_eq!(nullity, 0, "{plan}");
    let (lu, b) =
        (dense_lu(op.to_dense().unwrap().mapv(T::to_c64).view()).unwrap(), random_vector::<T>(op.rows(), 1));
    let [mut x, mut y] = [0, 1].map(|_| b.mapv(T::to_c64).to_vec());
    lu.solve(&mut x);
    lu.solve_adjoint(&mut y);
    for (solver, expected) in [(inverse.clone(), x), (inverse.adjoint(), y)] {
        let error = distance(&solver.dot(&b).unwrap().mapv(T::to_c64), &expected.into());
        assert!(error < T::EPSILON.powf(if T::EPSILON < 1e-10 { 0.6 } else { 0.35 }), "{plan}: {error:e}");
    }
    plan.to_string()
}

/// The error in a random solution after some steps of refinement, for grids too large for dense LU.
fn refined_error(op: &Op, steps: usize) -> f64 {
    let inverse = Separation::new(op).unwrap().generalised_inverse().unwrap().0;
    let exact = random_vector(op.rows(), 2);
    let b = op.dot(&exact).unwrap();
    let step = |x: Array1<f64>, _| inverse.dot(&(&b - op.dot(&x).unwrap())).unwrap() + x;
    distance(&(0..steps).fold(inverse.dot(&b).unwrap(), step), &exact)
}

/// Axes of random lengths, spacings and discretisations.
fn random_axes(seed: u64, allowed: &[Ends]) -> Vec<Axis> {
    let mut draws = random_vector::<f64>(32, seed).into_iter();
    let mut pick = |count: usize| (draws.next().unwrap().abs() * 1e6) as usize % count;
    let dimensions = 2 + pick(2);
    let axis = |_| {
        let (n, ends) = (2 + pick(if dimensions == 2 { 14 } else { 5 }), allowed[pick(allowed.len())]);
        let (beta, start) = ([0.0, 1.0, 2.0][pick(3)], [-1.0, 0.0][pick(2)]);
        match pick(5) {
            0 => elements(&widths(n.div_ceil(2).max(2), beta, start), ends),
            1 | 2 => volumes(&widths(n, beta, start), ends, [1.5, -40.0][pick(2)]),
            _ => volumes(&widths(n, beta, start), ends, 0.0),
        }
    };
    (0..dimensions).map(axis).collect()
}

fn random_grids<T: Scalar>(seeds: std::ops::Range<u64>) {
    let mut plans = String::new();
    for seed in seeds {
        let op = forms::<T>()[seed as usize % 4](&random_axes(seed, &ENDS), Complex64::new(5.0, 2.0));
        plans += &solves(&(op * T::from_f64([1.0, -1e-9, 1e9][seed as usize % 3])));
    }
    for route in ["banded solves", "eigenvectors", "Schur vectors", "DCT-II", "FFT"] {
        assert!(plans.contains(route), "no grid took {route}");
    }
}

#[test]
fn random_grids_are_solved_however_they_are_written() {
    random_grids::<f64>(0..240);
    random_grids::<Complex64>(1000..1120);
    random_grids::<f32>(2000..2120);
    random_grids::<Complex32>(3000..3120);
}

/// KGK = K, and the adjoint of G is the transpose of its matrix.
#[track_caller]
fn solves_singular<T: Scalar>(op: &Op<T>, expected_nullity: usize) {
    let plan = Separation::new(op).unwrap();
    let (inverse, nullity) = plan.generalised_inverse().unwrap();
    assert_eq!(nullity, expected_nullity, "{plan}");
    let (x, y) = (random_vector::<T>(op.rows(), 3), random_vector::<T>(op.rows(), 4));
    let b = op.dot(&x).unwrap();
    let solved = inverse.dot(&b).unwrap();
    let (residual, tolerance) = (distance(&op.dot(&solved).unwrap(), &b), T::EPSILON.sqrt());
    assert!(residual < tolerance, "{plan}: {residual:e}");
    assert!(distance(&solved, &x) < 20.0, "{plan}: the null mode has grown");
    let [image, coimage] = [inverse.dot(&x), inverse.adjoint().dot(&y)].map(|z| z.unwrap().to_vec());
    let gap = dot(&y.to_vec(), &image) - dot(&coimage, &x.to_vec());
    assert!(gap.modulus() < tolerance * norm(&image) * norm(&y.to_vec()), "{plan}");
}

#[test]
fn grids_without_a_fixed_end_get_a_generalised_inverse() {
    for seed in 0..120 {
        let axes = random_axes(seed, &[Ends::Neumann, Ends::Periodic]);
        let form = seed as usize % 4;
        solves_singular(&forms::<f64>()[form](&axes, Complex64::ZERO), 1);
        solves_singular(&forms::<Complex32>()[form](&axes, Complex64::ZERO), 1);
    }
    let long = |beta| volumes(&widths(300, beta, -0.5), Ends::Neumann, 0.0);
    solves_singular(&strong_form::<f64>(&[long(3.5), long(3.0)], Complex64::ZERO), 1);
}

#[test]
fn a_line_may_have_several_null_vectors() {
    let curvature = banded((10, 12), [(0, 1.0), (1, -2.0), (2, 1.0)]).unwrap();
    let free_beam = (curvature.t() * &curvature).unwrap();
    let neumann = band(&volumes(&widths(9, 0.0, 0.0), Ends::Neumann, 0.0).stiffness);
    solves_singular(&kron_sum([&free_beam, &neumann]).unwrap(), 2);
}

#[test]
fn the_axis_whose_transform_costs_most_is_left_alone() {
    // The uniform widths are differences of coordinates, and so equal only to rounding.
    let uniform = |n| volumes(&widths(n, 0.0, 0.0), Ends::Dirichlet, 0.0);
    let stretched = |n| volumes(&widths(n, 2.0, -1.0), Ends::Robin, 0.0);
    for form in forms::<f64>() {
        let plan = |axes: &[Axis]| Separation::new(&form(axes, Complex64::ONE)).unwrap();
        assert_eq!(plan(&[stretched(30), uniform(300)]).to_string(), "banded solves (30) ⊗ DST-II (300)");
        let three = plan(&[uniform(7), stretched(8), uniform(9)]);
        assert_eq!(
            (three.to_string().as_str(), three.is_fast()),
            ("DST-II (7) ⊗ banded solves (8) ⊗ DST-II (9)", true)
        );
        let both = plan(&[stretched(30), stretched(90)]);
        assert_eq!(
            (both.to_string().as_str(), both.is_fast()),
            ("eigenvectors (30) ⊗ banded solves (90)", false)
        );
    }
}

#[test]
fn a_uniform_axis_has_a_fast_transform_between_any_ends() {
    // The first two entries of an end row: Dirichlet at a point or between two, Neumann between two or at one.
    let ends = [[2.0, -1.0], [3.0, -1.0], [1.0, -1.0], [2.0, -2.0]];
    let stretched = volumes(&widths(3, 2.0, 0.0), Ends::Mixed, 0.0);
    for (case, (first, last)) in
        ends.iter().flat_map(|first| ends.iter().map(move |last| (first, last))).enumerate()
    {
        let n = 200 + case % 3;
        let mut axis = volumes(&Array1::ones(n), Ends::Neumann, 0.0);
        for ([row, next], entries) in [([0, 1], first), ([n - 1, n - 2], last)] {
            let weight = if entries[1] == -2.0 && case % 2 == 0 { 0.5 } else { 1.0 };
            axis.stiffness[[row, row]] = weight * entries[0];
            axis.stiffness[[row, next]] = weight * entries[1];
            axis.mass[[row, row]] = weight;
        }
        let mut axes = [axis, stretched.clone()];
        axes.rotate_left(case / 2 % 2);
        let plan = solves(&weak_form::<f64>(&axes, Complex64::ONE));
        assert!(plan.contains("banded solves (3)") && !plan.contains("eigenvectors"), "{plan}");
        solves(&weak_form::<Complex64>(&axes, Complex64::I));
    }
}

#[test]
fn uniform_quadratic_elements_have_a_fast_transform() {
    for (case, ends) in [Ends::Dirichlet, Ends::Neumann, Ends::Mixed].repeat(2).into_iter().enumerate() {
        let long = elements(&widths(101 + case, 0.0, 0.0), ends);
        let mut axes = [long, volumes(&widths(3, 2.0, 0.0), Ends::Neumann, 0.0)];
        axes.rotate_left(case % 2);
        let plan = solves(&weak_form::<Complex64>(&axes, Complex64::I));
        assert!(plan.contains("paired DCT/DST"), "{plan}");
        solves_singular(&weak_form::<f64>(&axes, Complex64::ZERO), usize::from(ends == Ends::Neumann));
    }
}

#[test]
fn threads_and_panels_cover_the_grid_whichever_axis_is_banded() {
    for banded in 0..3 {
        let axis = |(axis, n)| {
            volumes(&widths(n, if axis == banded { 2.0 } else { 0.0 }, -1.0), Ends::Dirichlet, 0.0)
        };
        let axes: Vec<_> = [23, 21, 290].into_iter().enumerate().map(axis).collect();
        assert!(refined_error(&strong_form(&axes, Complex64::ZERO), 0) < 1e-11);
    }
}

#[test]
fn time_is_a_banded_axis() {
    let space = [2.0, 0.0].map(|beta| volumes(&widths(5, beta, -1.0), Ends::Neumann, 0.0));
    let laplacian = strong_form::<f64>(&space, Complex64::ZERO);
    let (now, before) = (identity(9).unwrap(), banded((9, 9), [(-1, 1.0)]).unwrap());
    let step = |weight: f64| (&laplacian * weight).shifted(1.0).unwrap();
    let crank_nicolson = (kron(&now, &step(0.05)) - kron(&before, &step(-0.05))).unwrap();
    assert_eq!(solves(&crank_nicolson), "banded solves (9) ⊗ eigenvectors (5) ⊗ DCT-II (5)");
    let bdf2 = banded((9, 9), [(0, 1.5), (-1, -2.0), (-2, 0.5)]).unwrap();
    assert!(solves(&kron_sum([&laplacian, &bdf2]).unwrap()).ends_with("banded solves (9)"));
}

#[test]
fn indefinite_lines_are_pivoted() {
    let hopping = |n| tridiagonal(n, 1.0, 0.0, 1.0).unwrap();
    // The middle mode of the second axis leaves a line with a zero diagonal.
    let graded = (diagonal((1..=8).map(f64::from)).unwrap() * hopping(8)).unwrap();
    assert_eq!(solves(&kron_sum([&graded, &hopping(5)]).unwrap()), "banded solves (8) ⊗ DST-I (5)");
    let axes = [11, 12].map(|n| volumes(&widths(n, 2.0, -1.0), Ends::Dirichlet, 0.0));
    check(
        &Separation::new(&weak_form::<f64>(&axes, (-300.0).into())).unwrap().generalised_inverse().unwrap().0,
    )
    .unwrap();
    solves(&weak_form::<f64>(&axes, (-300.0).into()));
}

#[test]
fn strong_convection_avoids_ill_conditioned_eigenvectors() {
    for peclet in [1.5, 2.0, 6.0] {
        let factor = |n| tridiagonal(n, -1.0 - peclet / 2.0, 2.0, -1.0 + peclet / 2.0).unwrap();
        let op = kron_sum([&factor(40), &factor(37), &factor(35)]).unwrap();
        assert_eq!(Separation::new(&op).unwrap().to_string().matches("Schur").count(), 2);
        let errors = [0, 1].map(|steps| refined_error(&op, steps));
        assert!(errors[0] < 1e-10 && errors[1] < 1e-14, "{errors:?}");
    }
}

#[test]
fn any_two_full_kronecker_products_are_solved() {
    let random = |n, seed| {
        let noise = random_vector::<Complex64>(n * n, seed).into_shape_with_order((n, n)).unwrap();
        dense(noise + Array2::<Complex64>::eye(n)).unwrap()
    };
    for (m, n) in [(13, 17), (3, 70)] {
        solves(&(kron(&random(m, 1), &random(n, 2)) + kron(&random(m, 3), &random(n, 4))).unwrap());
    }
}

#[test]
fn refinement_converges_on_strongly_graded_axes() {
    let graded = |n: usize| volumes(&Array1::logspace(10.0, -8.0, -1.0, n), Ends::Mixed, 0.0);
    for form in forms::<f64>() {
        let error = refined_error(&form(&[graded(120), graded(130)], Complex64::ZERO), 3);
        assert!(error < 1e-9, "{error:e}");
    }
}

#[test]
fn what_does_not_separate_is_refused_with_the_reason() {
    let varying = |seed| diagonal(random_vector::<f64>(9, seed)).unwrap();
    let (t, i) = (tridiagonal(9, -1.0, 2.0, -1.0).unwrap(), identity(9).unwrap());
    let op = (kron(&t, &i) + kron(&i, &t) + kron(&varying(1), &varying(2))).unwrap();
    let Err(Error::Unsupported { reason, .. }) = Separation::new(&op) else { panic!("it does not separate") };
    assert!(reason.contains("axis 0 (9 points) and axis 1 (9 points)"), "{reason}");
}

#[test]
fn a_diagonalisation_tells_its_kind_and_its_extremes() {
    let (t, weights) = (tridiagonal(3, -1.0, 2.0, -1.0).unwrap(), diagonal([-2.5, 7.0]).unwrap());
    let (least, greatest) =
        Diagonalisation::by_transforms(&kron_sum([&weights, &t]).unwrap()).unwrap().extreme_moduli().unwrap();
    assert!((least - 0.5).abs() < 1e-14 && (greatest - 9.0 - 2.0_f64.sqrt()).abs() < 1e-14);
    let robin = band::<f64>(&volumes(&widths(5, 0.0, 0.0), Ends::Robin, 0.0).stiffness);
    assert!(Diagonalisation::by_transforms(&kron_sum([&robin, &t]).unwrap()).is_err());
}
