//! The problems that are timed, each with the cost that it should stay under.

use kron_ops::Result;

use crate::flow::{Flow, Layout, collocated};
use crate::line::Ends::{FreeSlip, NoSlip, Outflow, Periodic};
use crate::line::Spelling::{Bands, Dense, Products, Sparse};
use crate::scalar::{Form, Poisson, convection, heat};
use crate::{Problem, elements};

pub(crate) struct Row {
    pub(crate) name: &'static str,
    /// The cells or nodes along each axis.
    pub(crate) size: usize,
    pub(crate) axes: usize,
    /// In units of one FFT round trip for each unknown.
    pub(crate) target: u32,
    pub(crate) build: Box<dyn Fn(usize) -> Result<Problem>>,
}

pub(crate) fn all() -> Vec<Row> {
    [flows_in_2d(), flows_in_3d(), scalars(), finite_elements()].into_iter().flatten().collect()
}

fn row(
    name: &'static str,
    axes: usize,
    target: u32,
    build: impl Fn(usize) -> Result<Problem> + 'static,
) -> Row {
    Row { name, size: if axes == 2 { 1024 } else { 128 }, axes, target, build: Box::new(build) }
}

fn flow(name: &'static str, target: u32, flow: Flow) -> Row {
    row(name, flow.ends.len(), target, move |n| flow.build(n))
}

fn poisson(name: &'static str, target: u32, poisson: Poisson) -> Row {
    row(name, poisson.stretched.len(), target, move |n| poisson.build(n))
}

fn flows_in_2d() -> Vec<Row> {
    let walls = Flow::between(&[NoSlip, NoSlip]);
    let stretched = Flow { is_stretched: true, ..walls };
    vec![
        flow("box", 6, walls),
        flow("box-declared-products", 6, Flow { is_declared: true, spelling: Products, ..walls }),
        flow("box-pressure-first-dense", 6, Flow { layout: Layout::PressureFirst, spelling: Dense, ..walls }),
        flow("free-slip-skew", 6, Flow { layout: Layout::Skew, ..Flow::between(&[FreeSlip, FreeSlip]) }),
        flow("channel-sparse", 6, Flow { spelling: Sparse, ..Flow::between(&[NoSlip, Periodic]) }),
        flow("periodic-declared", 6, Flow { is_declared: true, ..Flow::between(&[Periodic, Periodic]) }),
        flow("outflow-masses", 6, Flow { has_masses: true, ..Flow::between(&[NoSlip, Outflow]) }),
        flow("step-1e-3", 6, Flow { step: Some(1e-3), ..walls }),
        flow("step-1-outflow", 6, Flow { step: Some(1.0), ..Flow::between(&[FreeSlip, Outflow]) }),
        flow("step-1e3-declared", 6, Flow { step: Some(1e3), is_declared: true, ..walls }),
        flow("wind", 12, Flow { peclet: Some(0.5), ..walls }),
        flow("stretched-box", 100, Flow { has_masses: true, ..stretched }),
        flow("stretched-box-divided", 100, Flow { spelling: Sparse, is_declared: true, ..stretched }),
    ]
}

fn flows_in_3d() -> Vec<Row> {
    let walls = Flow::between(&[NoSlip, NoSlip, NoSlip]);
    let duct = Flow::between(&[FreeSlip, NoSlip, Outflow]);
    let channel = Flow::between(&[Periodic, NoSlip, Periodic]);
    vec![
        flow("box3d", 15, walls),
        flow(
            "box3d-step-declared",
            15,
            Flow { step: Some(1.0), is_declared: true, spelling: Sparse, ..walls },
        ),
        flow("channel3d-pressure-first", 15, Flow { layout: Layout::PressureFirst, ..channel }),
        flow("duct3d-skew-products", 15, Flow { layout: Layout::Skew, spelling: Products, ..duct }),
        row("stokes3d", 3, 15, collocated),
        flow("stretched-box3d", 30, Flow { is_stretched: true, has_masses: true, ..walls }),
    ]
}

fn scalars() -> Vec<Row> {
    let (in_y, in_x, in_both) = (&[true, false], &[false, true], &[true, true]);
    let (channel, layers) = (&[false, true, false], &[true, false, false]);
    vec![
        poisson("poisson-y", 8, Poisson::dirichlet(in_y)),
        poisson("poisson-x-neumann-divided", 8, Poisson { form: Form::Divided, ..Poisson::neumann(in_x) }),
        poisson(
            "poisson-y-volumes",
            8,
            Poisson { form: Form::PerVolume, spelling: Products, ..Poisson::dirichlet(in_y) },
        ),
        poisson(
            "poisson3d-y-neumann",
            8,
            Poisson { spelling: Sparse, is_declared: true, ..Poisson::neumann(channel) },
        ),
        poisson(
            "poisson3d-z-divided",
            8,
            Poisson { form: Form::Divided, spelling: Dense, ..Poisson::dirichlet(layers) },
        ),
        poisson("poisson-xy", 60, Poisson::dirichlet(in_both)),
        poisson(
            "poisson-xy-neumann-divided",
            60,
            Poisson { form: Form::Divided, ..Poisson::neumann(in_both) },
        ),
        row("heat", 3, 30, heat),
        row("convection3d", 3, 60, |n| convection(n, [0.1, 0.3, 0.5])),
    ]
}

fn finite_elements() -> Vec<Row> {
    vec![
        row("q2", 2, 60, |nodes| elements::poisson(nodes, Bands)),
        row("q2-sparse", 2, 60, |nodes| elements::poisson(nodes, Sparse)),
        Row { size: 512, ..row("taylor-hood", 2, 500, |nodes| elements::taylor_hood(nodes, true)) },
    ]
}
