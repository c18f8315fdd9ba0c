//! Each method's M and M⁻¹ against its formula, written out with dense matrices.

use kron_ops::{Complex64, Op, Scalar, blocks, dense, from_fn_with_adjoint};
use ndarray::{Array2, aview1, s};
use proptest::prelude::*;
use splitting_solvers::{Method, Splitting, SplittingBuilder, System};

use super::specimen::*;

type Supply<'a, T> = &'a dyn Fn(SplittingBuilder<T>) -> SplittingBuilder<T>;

fn check<T: Scalar>(specimen: &Specimen<T>, method: Method, m: &Array2<T>) {
    check_supplied(specimen, method, m, &|builder| builder);
}

/// Checks every route to M⁻¹: the default one, the paper's factorisation with the user's inner solver, the
/// iterations that blocks without structure get, and the other sign convention.
fn check_supplied<T: Scalar>(specimen: &Specimen<T>, method: Method, m: &Array2<T>, supply: Supply<T>) {
    let compare = |route: &str, builder: SplittingBuilder<T>, m: &Array2<T>| {
        let what = format!("{method} with {route}");
        let splitting = supply(builder).build().unwrap_or_else(|error| panic!("{what}: {error}"));
        assert_close(&splitting.matrix().to_dense().unwrap(), m, &what);
        assert_close(&splitting.inverse().to_dense().unwrap(), &inverse(m), &what);
    };
    let system = specimen.system();
    compare("stored blocks", Splitting::builder(&system, method), m);
    let by_lu = |op: &Op<T>| dense(inverse(&op.to_dense()?));
    compare("an inner solver", Splitting::builder(&system, method).inner_solver(by_lu), m);
    if !method.parameters().any(|(name, _)| name == "q") && !method.summary().contains("circulant") {
        compare("opaque blocks", Splitting::builder(&opaque(specimen), method), m);
    }
    if specimen.sizes.len() > 1 && method.name() != "block-diagonal" {
        let signs = specimen.blockwise(&[-1.0, 1.0, -1.0]);
        let flipped = Specimen { k: signs.dot(&specimen.k), sizes: specimen.sizes.clone() };
        compare("other signs", Splitting::builder(&flipped.system(), method), &signs.dot(m));
    }
}

fn opaque<T: Scalar>(specimen: &Specimen<T>) -> System<T> {
    let (system, count) = (specimen.system(), specimen.sizes.len());
    let apply = |a: Array2<T>| move |x: &[T], y: &mut [T]| y.copy_from_slice(&a.dot(&aview1(x)).to_vec());
    let block = |i, j| {
        let a = system.block(i, j).unwrap().to_dense().unwrap();
        from_fn_with_adjoint(a.dim(), apply(a.clone()), apply(adjoint(&a))).unwrap()
    };
    let table: Vec<Vec<_>> = (0..count).map(|i| (0..count).map(|j| block(i, j)).collect()).collect();
    System::new(&blocks(table.iter().map(|row| row.iter().map(Some))).unwrap()).unwrap()
}

fn lower<T: Scalar>(a: &Array2<T>, b: &Array2<T>, d: &Array2<T>) -> Array2<T> {
    grid(&[&[a, &Array2::zeros(b.t().dim())], &[&times(-1.0, b), d]])
}

fn upper<T: Scalar>(a: &Array2<T>, b: &Array2<T>, d: &Array2<T>) -> Array2<T> {
    grid(&[&[a, &adjoint(b)], &[&Array2::zeros(b.dim()), d]])
}

fn both<T: Scalar>(a: &Array2<T>, d: &Array2<T>) -> Array2<T> {
    lower(a, &Array2::zeros((d.nrows(), a.nrows())), d)
}

fn hermitian_part<T: Scalar>(a: &Array2<T>) -> Array2<T> {
    times(0.5, &(a + &adjoint(a)))
}

/// The M of one step with M₁ and one with M₂, from the product of their iteration matrices.
fn alternation<T: Scalar>(k: &Array2<T>, m1: &Array2<T>, m2: &Array2<T>) -> Array2<T> {
    let step = |m: &Array2<T>| inverse(m).dot(&(m - k));
    k.dot(&inverse(&(eye::<T>(k.nrows(), 1.0) - step(m2).dot(&step(m1)))))
}

fn hss<T: Scalar>(k: &Array2<T>, lambda: &Array2<T>) -> Array2<T> {
    let h = hermitian_part(k);
    alternation(k, &(lambda + &h), &(lambda + k - &h))
}

fn circulant_methods<T: Scalar>(draw: Draw, [alpha, delta, _]: [f64; 3]) {
    let ((a, c), b) = (draw.toeplitz::<T>(), draw.b());
    check(&Specimen::single(a.clone()), with(Method::CRS, &[alpha]), &(&c + &eye(draw.n, alpha)));
    let (specimen, g) = (draw.saddle(&a, &eye(draw.m, 0.0)), &c + &eye(draw.n, alpha * a[[0, 0]].re()));
    check(&specimen, with(Method::LCRS, &[alpha, delta]), &lower(&g, &b, &eye(draw.m, delta)));
    check(&specimen, with(Method::CONSTRAINT, &[alpha]), &draw.saddle(&g, &eye(draw.m, 0.0)).k);
    let (q1, q2) = (draw.definite(draw.n, 8), draw.definite(draw.m, 9));
    let m = lower(&(&q1 + &c), &b, &q2);
    let (q1, q2) = (dense(q1).unwrap(), dense(q2).unwrap());
    check_supplied(&specimen, Method::LCRS, &m, &|builder| builder.q1(&q1).q2(&q2));
}

fn triangular_methods<T: Scalar>(draw: Draw, [first, second, theta]: [f64; 3]) {
    let (specimen, a, b) = (draw.plain::<T>(), draw.a(), draw.b());
    let s = schur(&b, &a);
    check(&specimen, with(Method::UZAWA, &[first]), &lower(&a, &b, &eye(draw.m, first)));
    let gpiu = lower(&times(1.0 + first, &a), &times(1.0 - second, &b), &times(1.0 / first, &s));
    check(&specimen, with(Method::GPIU, &[first, second]), &gpiu);
    let band =
        Array2::from_shape_fn(s.dim(), |(i, j)| if i.abs_diff(j) <= 1 { s[[i, j]] } else { T::zero() });
    let jacobi = schur(&b, &Array2::from_diag(&a.diag()));
    for (word, q) in [
        ("identity", eye(draw.m, 1.0)),
        ("bbt", b.dot(&adjoint(&b))),
        ("jacobi", jacobi),
        ("tridiagonal-schur", band),
    ] {
        let gsor = with(Method::GSOR, &[first, second, theta]).with("q", word).unwrap();
        check(&specimen, gsor, &lower(&times(1.0 / first, &a), &b, &times(theta / second, &q)));
    }
}

fn shift_methods<T: Scalar>(draw: Draw, [alpha, beta, _]: [f64; 3]) {
    let (a, c) = (draw.a::<T>() + draw.skew::<T>(), draw.definite(draw.m, 8));
    let (plain, general, double, chain) = (draw.plain(), draw.saddle(&a, &c), draw.double().0, draw.chain());
    let shifted = |specimen: &Specimen<T>, method, shifts: &[f64]| {
        check(
            specimen,
            with(method, &[alpha, beta]),
            &times(0.5, &(&specimen.k + &specimen.blockwise(shifts))),
        );
    };
    for specimen in [&plain, &general, &double] {
        shifted(specimen, Method::LSS, &[0.0, alpha, 0.0]);
    }
    for specimen in [&plain, &general, &double, &chain] {
        shifted(specimen, Method::SS, &[alpha; 3]);
        shifted(specimen, Method::RSS, &[0.0, alpha, alpha]);
        shifted(specimen, Method::GSS, &[alpha, alpha, beta][3 - specimen.sizes.len()..]);
    }
    shifted(&Specimen::single(a), Method::SS, &[alpha]);
    check(
        &general,
        with(Method::FSS, &[alpha]),
        &(draw.saddle(&draw.a(), &c).k + general.blockwise(&[alpha; 2])),
    );
}

fn hss_methods<T: Scalar>(draw: Draw, [omega, tau, _]: [f64; 3]) {
    let a = draw.a::<T>() + draw.skew::<T>();
    let mut uneven = draw.plain();
    uneven.k.slice_mut(s![draw.n.., ..draw.n]).mapv_inplace(|value| value * T::from_f64(1.1));
    let general = draw.saddle(&a, &draw.definite(draw.m, 8));
    for specimen in [draw.plain(), general, uneven, draw.double().0, draw.chain(), Specimen::single(a)] {
        check(&specimen, with(Method::HSS, &[omega]), &hss(&specimen.k, &specimen.blockwise(&[omega; 3])));
    }
    let plain = draw.plain::<T>();
    check(&plain, with(Method::AHSS, &[omega, tau]), &hss(&plain.k, &plain.blockwise(&[omega, tau])));
}

fn weighted_methods<T: Scalar>(draw: Draw, [omega, tau, theta]: [f64; 3], c: &Array2<T>) {
    let (a, b) = (draw.a::<T>(), draw.b());
    let specimen = draw.saddle(&a, c);
    let check_all = |p: &Array2<T>, q: &Array2<T>, supply: Supply<T>| {
        let (k, q) = (&specimen.k, times(theta, q));
        let lambda = both(&times(omega, p), &times(tau, &q));
        let pts = &lambda + &upper(&a, &b, &q);
        let check = |method, m| check_supplied(&specimen, with(method, &[omega, tau, theta]), &m, supply);
        check(Method::PAHSS, hss(k, &lambda));
        check(Method::PAHSS_PTS, alternation(k, &(&lambda + &hermitian_part(k)), &pts));
        check(Method::PTS, pts);
        let phss = hss(k, &times(omega, &both(p, &q)));
        check_supplied(&specimen, with(Method::PHSS, &[omega, theta]), &phss, supply);
    };
    check_all(&a, &eye(draw.m, 1.0), &|builder| builder);
    let (p, q) = (draw.definite(draw.n, 9), draw.definite(draw.m, 10));
    let (p_op, q_op) = (dense(p.clone()).unwrap(), dense(q.clone()).unwrap());
    check_all(&p, &q, &|builder| builder.p(&p_op).q(&q_op));
}

fn schur_methods<T: Scalar>(draw: Draw, theta: f64) {
    let (a, b, c) = (draw.a::<T>(), draw.b(), draw.definite::<T>(draw.m, 8));
    let stored = |method| with(method, &[theta]).with("q", "identity").unwrap();
    let s = &c + &eye(draw.m, theta);
    check(&draw.saddle(&a, &c), stored(Method::BLOCK_DIAGONAL), &both(&a, &s));
    check(&draw.saddle(&a, &c), stored(Method::BLOCK_TRIANGULAR), &upper(&a, &b, &s));
    let (chain, (double, _, d)) = (draw.chain::<T>(), draw.double::<T>());
    let link = chain.k.slice(s![draw.n + draw.m.., draw.n..draw.n + draw.m]).to_owned();
    for (specimen, third) in
        [(chain, schur(&link, &eye(draw.m, theta))), (double, d + eye::<T>(draw.s, theta))]
    {
        let mut m = both(&both(&a, &eye(draw.m, theta)), &third);
        check(&specimen, stored(Method::BLOCK_DIAGONAL), &m);
        for end in [draw.n, draw.n + draw.m] {
            m.slice_mut(s![..end, end..]).assign(&specimen.k.slice(s![..end, end..]));
        }
        check(&specimen, stored(Method::BLOCK_TRIANGULAR), &m);
    }
}

fn all_methods<T: Scalar>(draw: Draw, values: [f64; 3]) {
    circulant_methods::<T>(draw, values);
    triangular_methods::<T>(draw, values);
    shift_methods::<T>(draw, values);
    hss_methods::<T>(draw, values);
    weighted_methods::<T>(draw, values, &eye(draw.m, 0.0));
    weighted_methods::<T>(draw, values, &draw.definite(draw.m, 8));
    schur_methods::<T>(draw, values[2]);
}

proptest! {
    #![proptest_config(config(12))]

    #[test]
    fn real_methods_match_their_formulas(draw in draws(), values in [0.2..2.0, 0.2..2.0, 0.2..2.0]) {
        all_methods::<f64>(draw, values);
    }

    #[test]
    fn complex_methods_match_their_formulas(draw in draws(), values in [0.2..2.0, 0.2..2.0, 0.2..2.0]) {
        all_methods::<Complex64>(draw, values);
    }

    /// N is written out as the papers give it, not as M − K.
    #[test]
    fn k_is_m_minus_n(draw in draws(), alpha in 0.2..2.0, beta in 0.2..2.0) {
        let check = |specimen: &Specimen<f64>, method, n: Array2<f64>| {
            let m = Splitting::new(&specimen.system(), with(method, &[alpha, beta])).unwrap().matrix().to_dense();
            assert_close(&(m.unwrap() - n), &specimen.k, method.name());
        };
        let ((a, c), b, zero) = (draw.toeplitz::<f64>(), draw.b::<f64>(), eye::<f64>(draw.m, 0.0));
        check(&Specimen::single(a.clone()), Method::CRS, eye::<f64>(draw.n, alpha) - (&a - &c));
        let q1_minus_s = eye::<f64>(draw.n, alpha * a[[0, 0]]) - (&a - &c);
        check(&draw.saddle(&a, &zero), Method::LCRS, upper(&q1_minus_s, &-&b, &eye(draw.m, beta)));
        check(&draw.plain(), Method::UZAWA, upper(&eye(draw.n, 0.0), &-&b, &eye(draw.m, alpha)));
        let (double, chain, plain) = (draw.double().0, draw.chain(), draw.plain());
        check(&double, Method::LSS, (double.blockwise(&[0.0, alpha, 0.0]) - &double.k) / 2.0);
        check(&chain, Method::GSS, (chain.blockwise(&[alpha, alpha, beta]) - &chain.k) / 2.0);
        let oseen = draw.saddle(&(draw.a::<f64>() + draw.skew::<f64>()), &draw.definite(draw.m, 8));
        check(&oseen, Method::FSS, both(&(eye::<f64>(draw.n, alpha) - draw.skew::<f64>()), &eye(draw.m, alpha)));
        let (shift, h) = (plain.blockwise(&[alpha; 2]), hermitian_part(&plain.k));
        check(&plain, Method::HSS, (&shift - &h).dot(&(&shift - &plain.k + &h)) / (2.0 * alpha));
    }
}

#[test]
fn single_precision_methods_match_their_formulas() {
    let (draw, values) = (Draw { n: 5, m: 3, s: 2, seed: 1 }, [0.7, 1.3, 0.9]);
    triangular_methods::<f32>(draw, values);
    shift_methods::<f32>(draw, values);
}
