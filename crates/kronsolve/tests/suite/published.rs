//! Published figures for flow under a lid and for a clamped plate, by extrapolation to a spacing of zero.

use kron_ops::construct::{band_from_entries, selection};
use kron_ops::grid::{Axis, Grid, split};
use kron_ops::{Op, Result, diagonal, hstack, kron_sum, vstack};
use kronsolve::problems::{Model, Problem};
use ndarray::{Array1, Array2, ArrayView1, Ix2};
use splitting_solvers::{Options, Solver, System, solve};

const Y: usize = 0;
const X: usize = 1;

/// Asserts that the polynomial in h² through a figure's values on these grids meets the published one at h = 0.
#[track_caller]
fn assert_tends_to(published: f64, tolerance: f64, sizes: &[usize], values: &[f64]) {
    let squares: Vec<_> = sizes.iter().map(|&n| (n as f64).powi(-2)).collect();
    let limit = polynomial(&squares, values, 0.0);
    assert!((limit / published - 1.0).abs() < tolerance, "{values:?} tend to {limit}, not to {published}");
}

/// Lagrange's polynomial through some points.
fn polynomial(xs: &[f64], ys: &[f64], x: f64) -> f64 {
    let basis = |xi: f64| xs.iter().filter(|&&xj| xj != xi).map(|xj| (x - xj) / (xi - xj)).product::<f64>();
    xs.iter().zip(ys).map(|(&xi, y)| basis(xi) * y).sum()
}

/// The least value of a smooth function, which lies between its evenly spaced samples.
fn least(samples: ArrayView1<f64>) -> f64 {
    let lowest = (0..samples.len()).min_by(|&i, &j| samples[i].total_cmp(&samples[j])).unwrap();
    let middle = lowest.clamp(2, samples.len() - 3);
    let near: Vec<_> = (middle - 2..=middle + 2).map(|i| samples[i]).collect();
    let between =
        (-1000..=1000).map(|i| polynomial(&[-2.0, -1.0, 0.0, 1.0, 2.0], &near, f64::from(i) / 1000.0));
    between.fold(samples[lowest], f64::min)
}

/// The flow in the unit square, on an even number of cells a side.
struct Flow {
    n: usize,
    u: Array2<f64>,
    v: Array2<f64>,
}

impl Flow {
    /// The grids of u, v and the pressure.
    fn grids(n: usize) -> Result<[Grid; 3]> {
        let cells = Grid::new([&Axis::uniform(n, 0.0..1.0)?; 2])?;
        Ok([cells.on_faces(X)?, cells.on_faces(Y)?, cells])
    }

    fn new(n: usize, x: &Array1<f64>) -> Result<Self> {
        let fields = split(x, Self::grids(n)?.each_ref())?;
        let [u, v, _] = fields.map(|field| field.into_dimensionality::<Ix2>().unwrap().to_owned());
        Ok(Self { n, u, v })
    }

    fn u_on_centre_line(&self) -> ArrayView1<'_, f64> {
        self.u.column(self.n / 2 - 1)
    }

    fn v_on_centre_line(&self) -> ArrayView1<'_, f64> {
        self.v.row(self.n / 2 - 1)
    }

    /// The stream function is the flux between the floor and a point.
    fn least_stream_function(&self) -> f64 {
        let mut flux = &self.u / self.n as f64;
        flux.accumulate_axis_inplace(ndarray::Axis(Y), |below, above| *above += below);
        least(flux.rows().into_iter().map(least).collect::<Array1<f64>>().view())
    }
}

fn lid(n: usize, viscosity: f64) -> (System, Array1<f64>) {
    Problem::new(Model::Lid, n).unwrap().with_viscosity(viscosity).unwrap().driven_system().unwrap()
}

/// ∇·(velocity velocity) is `difference` · (`carried` x ∘ `carrier` x), where x holds u, v and the pressure.
struct Convection {
    carried: Op,
    carrier: Op,
    difference: Op,
}

impl Convection {
    fn new(n: usize) -> Result<Self> {
        let [u, v, cells] = Flow::grids(n)?;
        let (len, end_of_v) = (u.size() + v.size() + cells.size(), u.size() + v.size());
        let along_y_and_x = [(&v, selection(len, u.size()..end_of_v)?), (&u, selection(len, 0..u.size())?)];
        let (mut carried, mut carrier, mut difference) = (Vec::new(), Vec::new(), Vec::new());
        for (grid, pick) in &along_y_and_x {
            for (axis, (wind, pick_wind)) in along_y_and_x.iter().enumerate() {
                let fluxes = grid.staggered(axis)?;
                carried.push((grid.average(axis)? * pick)?);
                carrier.push((wind.interpolation_to(&fluxes)? * pick_wind)?);
                difference.push((pick.t() * fluxes.difference(axis)?)?);
            }
        }
        Ok(Self { carried: vstack(&carried)?, carrier: vstack(&carrier)?, difference: hstack(&difference)? })
    }

    /// Its derivative at x, whose product with x is twice its value.
    fn jacobian(&self, x: &Array1<f64>) -> Result<Op> {
        let by_carrier = (diagonal(self.carrier.dot(x)?)? * &self.carried)?;
        &self.difference * (by_carrier + diagonal(self.carried.dot(x)?)? * &self.carrier)?
    }
}

/// Newton's method, with one step at each Reynolds number on the way to the last, and Stokes flow to precondition.
fn steady_flow(n: usize, reynolds: &[f64]) -> Result<Flow> {
    const MOST_STEPS: usize = 15;
    let convection = Convection::new(n)?;
    let mut x = Array1::zeros(convection.carried.cols());
    for step in 0..MOST_STEPS {
        let (stokes, b) = lid(n, 1.0 / reynolds[step.min(reynolds.len() - 1)]);
        let jacobian = convection.jacobian(&x)?;
        let residual = &b - stokes.operator().dot(&x)? - jacobian.dot(&x)? / 2.0;
        if step >= reynolds.len() && residual.dot(&residual).sqrt() < 1e-8 * b.dot(&b).sqrt() {
            return Flow::new(n, &x);
        }
        let inverse =
            Solver::new(&stokes, &Options::new())?.preconditioner().expect("Stokes flow has a solver");
        let options = Options::new().preconditioner(&inverse).rtol(1e-3).restart(0).max_iter(1000);
        let solution =
            Solver::new(&System::new(&(stokes.operator() + jacobian)?)?, &options)?.solve(&residual)?;
        x += &solution.x;
    }
    panic!("Newton's method did not converge on {n}×{n} cells");
}

#[test]
fn stokes_flow_under_a_lid() -> Result<()> {
    let sizes = [64, 128, 256];
    let (mut vortex, mut centre) = (Vec::new(), Vec::new());
    for n in sizes {
        let (system, b) = lid(n, 1.0);
        let flow = Flow::new(n, &Solver::new(&system, &Options::new())?.solve(&b)?.x)?;
        vortex.push(flow.least_stream_function());
        centre.push(flow.u_on_centre_line()[n / 2 - 1].midpoint(flow.u_on_centre_line()[n / 2]));
    }
    assert_tends_to(-0.1000763, 1e-5, &sizes, &vortex);
    assert_tends_to(-0.205192, 1e-5, &sizes, &centre);
    Ok(())
}

/// The figures are Botella and Peyret's (1998), as are the next test's.
#[test]
fn flow_under_a_lid_at_a_reynolds_number_of_100() -> Result<()> {
    let sizes = [48, 64, 96];
    let flows = sizes.iter().map(|&n| steady_flow(n, &[100.0])).collect::<Result<Vec<_>>>()?;
    let each = |figure: fn(&Flow) -> f64| flows.iter().map(figure).collect::<Vec<_>>();
    assert_tends_to(-0.2140424, 1e-4, &sizes, &each(|flow| least(flow.u_on_centre_line())));
    assert_tends_to(-0.2538030, 1e-4, &sizes, &each(|flow| least(flow.v_on_centre_line())));
    assert_tends_to(0.1795728, 1e-4, &sizes, &each(|flow| -least((-&flow.v_on_centre_line()).view())));
    Ok(())
}

#[test]
#[ignore = "slow"]
fn flow_under_a_lid_at_a_reynolds_number_of_1000() -> Result<()> {
    let (sizes, reynolds) = ([64, 96, 128], [100.0, 100.0, 250.0, 500.0, 750.0, 1000.0]);
    let flows = sizes.iter().map(|&n| steady_flow(n, &reynolds)).collect::<Result<Vec<_>>>()?;
    let each = |figure: fn(&Flow) -> f64| flows.iter().map(figure).collect::<Vec<_>>();
    assert_tends_to(-0.1189366, 2e-4, &sizes, &each(Flow::least_stream_function));
    assert_tends_to(-0.3885698, 2e-4, &sizes, &each(|flow| least(flow.u_on_centre_line())));
    Ok(())
}

/// The figure is Taylor and Govindjee's (2004).
#[test]
fn a_clamped_plate_under_a_unit_load() -> Result<()> {
    let sizes = [32, 48, 64];
    let mut deflections = Vec::new();
    for n in sizes {
        let nodes = Grid::new([&Axis::uniform(n, 0.0..1.0)?.on_faces(); 2])?;
        // ∇²∇² alone is a simply supported plate, whose image beyond an edge is odd. A clamp makes it even.
        let clamp = band_from_entries((n - 1, n - 1), [0, n - 2].map(|i| (i, i, 2.0 * (n as f64).powi(4))))?;
        let plate = (nodes.laplacian()? * nodes.laplacian()? + kron_sum([&clamp, &clamp])?)?;
        let deflection = solve(&plate, &nodes.sample(|_| 1.0)?).unwrap();
        deflections.push(nodes.view(&deflection)?[[n / 2 - 1, n / 2 - 1]]);
    }
    assert_tends_to(0.001265319, 1e-6, &sizes, &deflections);
    Ok(())
}
