//! The model problems against their definitions, and the cavity against an independent assembly.

use kron_ops::ndarray::linalg::kron;
use kron_ops::ndarray::{Array1, Array2, Axis, concatenate, s};
use kronsolve::problems::{Model, Problem, ProblemError};

fn problem(model: Model, size: usize, nu: f64) -> Problem {
    Problem::new(model, size).unwrap().with_viscosity(nu).unwrap()
}

fn norm<'a>(values: impl IntoIterator<Item = &'a f64>) -> f64 {
    values.into_iter().map(|value| value * value).sum::<f64>().sqrt()
}

fn tridiagonal(n: usize, values: [f64; 3]) -> Array2<f64> {
    Array2::from_shape_fn((n, n), |(i, j)| if i.abs_diff(j) <= 1 { values[1 + j - i] } else { 0.0 })
}

/// The matrix with these blocks, and zeros elsewhere.
fn placed(sizes: &[usize], blocks: &[(usize, usize, Array2<f64>)]) -> Array2<f64> {
    let range = |i: usize| sizes[..i].iter().sum::<usize>()..sizes[..=i].iter().sum();
    let mut k = Array2::zeros([sizes.iter().sum::<usize>(); 2]);
    blocks.iter().for_each(|(i, j, block)| k.slice_mut(s![range(*i), range(*j)]).assign(block));
    k
}

#[track_caller]
fn assert_is(problem: Problem, blocks: &[(usize, usize, Array2<f64>)]) {
    let expected = placed(&problem.block_sizes(), blocks);
    let found = problem.system().unwrap().operator().to_dense().unwrap();
    assert!(norm(&(found - &expected)) <= 1e-14 * norm(&expected), "{problem:?}");
}

fn saddle_point(a: &Array2<f64>, bt: &Array2<f64>) -> Vec<(usize, usize, Array2<f64>)> {
    vec![(0, 0, a.clone()), (0, 1, bt.clone()), (1, 0, -&bt.t())]
}

#[test]
fn finite_difference_problems_match_their_definitions() {
    for (p, nu) in [(1, 1.0), (2, 7.0), (3, 0.1)] {
        let (i, per_h) = (Array2::eye(p), (p + 1) as f64);
        let t = tridiagonal(p, [-1.0, 2.0, -1.0]) * (nu * per_h * per_h);
        let f = tridiagonal(p, [-1.0, 1.0, 0.0]) * per_h;
        let (l, bt) = (kron(&i, &t) + kron(&t, &i), concatenate![Axis(0), kron(&i, &f), kron(&f, &i)]);
        let stokes = saddle_point(&kron(&Array2::eye(2), &l), &bt);
        assert_is(problem(Model::Poisson, p, nu), &[(0, 0, l.clone())]);
        assert_is(problem(Model::Stokes, p, nu), &stokes);
        let more = [(0, 2, bt.clone()), (2, 0, -&bt.t()), (2, 2, l.clone())];
        assert_is(problem(Model::DoubleStokes, p, nu), &[&stokes[..], &more].concat());
        let c = kron(&Array2::from_diag(&Array1::range(1.0, (p * p + 1) as f64, p as f64)), &f.t());
        assert_is(problem(Model::ThreeByThree, p, nu), &[stokes, vec![(1, 2, -&c.t()), (2, 1, c)]].concat());

        let plane = Array2::eye(p * p);
        let (l, bt) = (
            kron(&i, &l) + kron(&t, &plane),
            concatenate![Axis(0), kron(&plane, &f), kron(&i, &kron(&f, &i)), kron(&f, &plane)],
        );
        assert_is(problem(Model::Stokes3d, p, nu), &saddle_point(&kron(&Array2::eye(3), &l), &bt));
        assert_is(problem(Model::Poisson3d, p, nu), &[(0, 0, l)]);
    }
}

#[test]
fn double_banded_matches_its_definition() {
    for n in [51, 120] {
        let definite = |n: usize| {
            tridiagonal(n, [1.0, 0.0, 1.0]) + Array2::from_diag(&Array1::range(2.0, n as f64 + 2.0, 1.0))
        };
        let wide = |m: usize| {
            Array2::from_shape_fn((m, n), |(i, j)| if j == i + n - m { i as f64 + 1.0 } else { 0.0 })
        };
        let more = vec![(0, 2, wide(50).reversed_axes()), (2, 0, -wide(50)), (2, 2, definite(50))];
        let blocks = [saddle_point(&definite(n), &wide(n - 50).reversed_axes()), more].concat();
        assert_is(problem(Model::DoubleBanded, n, 1.0), &blocks);
    }
}

#[test]
fn the_lid_matches_its_definition() {
    let (n, nu) = (4, 0.5);
    let d =
        Array2::from_shape_fn((n - 1, n), |(i, j)| n as f64 * (f64::from(j == i + 1) - f64::from(j == i)));
    let (normal, mut tangential) = (d.dot(&d.t()) * nu, d.t().dot(&d) * nu);
    let mirror = 2.0 * nu * (n * n) as f64;
    tangential[[0, 0]] += mirror;
    tangential[[n - 1, n - 1]] += mirror;
    let sum = |a: &Array2<f64>, b: &Array2<f64>| {
        kron(a, &Array2::eye(b.nrows())) + kron(&Array2::eye(a.nrows()), b)
    };
    let a = placed(&[12, 12], &[(0, 0, sum(&tangential, &normal)), (1, 1, sum(&normal, &tangential))]);
    let gradient = concatenate![Axis(0), kron(&Array2::eye(n), &d), kron(&d, &Array2::eye(n))];
    assert_is(problem(Model::Lid, n, nu), &saddle_point(&a, &gradient));

    for (model, layers) in [(Model::Lid, 1), (Model::Lid3d, n)] {
        let (system, b) = problem(model, n, nu).driven_system().unwrap();
        let under_lid = |index: usize| index < 12 * layers && index % 12 >= 9;
        assert_eq!(b, Array1::from_shape_fn(b.len(), |index| mirror * f64::from(under_lid(index))));
        assert_eq!(norm(&system.operator().dot(&system.null_space()[0]).unwrap()), 0.0);
    }
    let fields = problem(Model::Lid3d, n, nu).fields();
    let system = problem(Model::Lid3d, n, nu).system().unwrap();
    let grids = system.operator().normal_form().unwrap().col_grids().unwrap();
    assert!(fields.iter().map(|field| field.shape()).eq(grids.iter().map(Vec::as_slice)));
    assert!(matches!(problem(Model::Stokes, n, nu).driven_system(), Err(ProblemError::NotDriven { .. })));
}

/// For a size and ν, the Frobenius norms of A, of its skew part, of B and of C, and the norm of K·1.
#[rustfmt::skip]
const CAVITY_NORMS: [(usize, f64, [f64; 5]); 12] = [
    (8, 1.0, [2.8814366799e1, 2.1932812152e-1, 2.4748737342, 1.2247448714, 1.1306834262e1]),
    (8, 0.1, [8.4679801318, 2.1681603662e-1, 2.4748737342, 1.2247448714, 8.1390801106]),
    (8, 0.01, [8.0062240245, 1.5500600619e-1, 2.4748737342, 1.2247448714, 8.1013617229]),
    (16, 1.0, [6.0736852827e1, 2.7792932159e-1, 2.6516504294, 6.1237243570e-1, 1.5972712263e1]),
    (16, 0.1, [1.2793924914e1, 2.7652923077e-1, 2.6516504294, 6.1237243570e-1, 1.1409099039e1]),
    (16, 0.01, [1.1331665751e1, 2.2635893809e-1, 2.6516504294, 6.1237243570e-1, 1.1354230949e1]),
    (32, 1.0, [1.2470093122e2, 3.1661881402e-1, 2.7400387771, 3.0618621785e-1, 2.2598640124e1]),
    (32, 0.1, [2.0224782686e1, 3.1596840460e-1, 2.7400387771, 3.0618621785e-1, 1.6094052778e1]),
    (32, 0.01, [1.6050415824e1, 2.9435241552e-1, 2.7400387771, 3.0618621785e-1, 1.6015672815e1]),
    (64, 1.0, [2.5268360492e2, 3.3964833862e-1, 2.7842329509, 1.5309310892e-1, 3.1976026958e1]),
    (64, 0.1, [3.3844999657e1, 3.3936582786e-1, 2.7842329509, 1.5309310892e-1, 2.2745247855e1]),
    (64, 0.01, [2.2769472116e1, 3.3945243842e-1, 2.7842329509, 1.5309310892e-1, 2.2633936919e1]),
];

fn assert_cavity_norms(rows: &[(usize, f64, [f64; 5])]) {
    for &(size, nu, expected) in rows {
        let system = problem(Model::Cavity, size, nu).system().unwrap();
        let [a, b, c] = [(0, 0), (1, 0), (1, 1)].map(|(i, j)| system.block(i, j).unwrap());
        let skew = (&a - &a.t()).unwrap() / 2.0;
        let [a, skew, b, c] =
            [a, skew, b, c].map(|op| norm(op.to_sparse().unwrap().iter().map(|entry| &entry.2)));
        let k = system.operator();
        let found = [a, skew, b, c, norm(&k.dot(&Array1::ones(k.cols())).unwrap())];
        let agree = found.iter().zip(expected).all(|(found, expected)| (found / expected - 1.0).abs() < 1e-9);
        assert!(agree, "size {size}, nu {nu}: {found:?} against {expected:?}");
        assert!(norm(&k.dot(&system.null_space()[0]).unwrap()) < 1e-13);
    }
}

#[test]
fn small_cavities_match_their_fingerprints() {
    assert_cavity_norms(&CAVITY_NORMS[..6]);
}

#[test]
#[ignore = "slow"]
fn larger_cavities_match_their_fingerprints() {
    assert_cavity_norms(&CAVITY_NORMS[6..]);
}

#[test]
fn descriptions_agree_with_the_systems() {
    for &model in Model::ALL {
        assert_eq!(model.to_string().parse::<Model>().unwrap(), model);
        let problem = problem(model, if model == Model::DoubleBanded { 53 } else { 2 }, 1.0);
        assert_eq!(problem.system().unwrap().block_sizes(), problem.block_sizes());
        let covered: Vec<_> = problem.fields().iter().flat_map(|field| field.range()).collect();
        assert_eq!(covered, (0..problem.unknowns()).collect::<Vec<_>>());
    }
    let fields = problem(Model::Cavity, 4, 1.0).fields();
    let described: Vec<_> = fields.iter().map(|field| (field.name(), field.shape())).collect();
    assert_eq!(described, [("u_x", &[5, 5][..]), ("u_y", &[5, 5]), ("p", &[4, 4])]);
}

#[test]
fn huge_problems_are_described_and_composed_without_memory() {
    let huge = problem(Model::Stokes3d, 100_000, 1.0);
    assert_eq!(huge.system().unwrap().operator().rows(), 4_000_000_000_000_000);
    assert!(huge.build_bytes() < 1 << 24);
    assert!(problem(Model::Cavity, 100_000, 1.0).build_bytes() > 1 << 40);
}

#[test]
fn bad_sizes_and_viscosities_are_refused() {
    for (model, size) in [
        (Model::Stokes, 0),
        (Model::Cavity, 0),
        (Model::Cavity, 7),
        (Model::Lid, 1),
        (Model::DoubleBanded, 50),
    ] {
        assert!(matches!(Problem::new(model, size), Err(ProblemError::InvalidSize { .. })), "{model} {size}");
    }
    for &model in Model::ALL {
        assert!(matches!(Problem::new(model, usize::MAX - 1), Err(ProblemError::TooLarge { .. })), "{model}");
    }
    for (model, nu) in [0.0, -1.0, f64::NAN, f64::INFINITY]
        .map(|nu| (Model::Stokes, nu))
        .into_iter()
        .chain([(Model::DoubleBanded, 2.0)])
    {
        let refused = Problem::new(model, 64).unwrap().with_viscosity(nu);
        assert!(matches!(refused, Err(ProblemError::InvalidViscosity { .. })), "{model} {nu}");
    }
    assert!("stoke".parse::<Model>().unwrap_err().to_string().contains("poisson, stokes"));
}
