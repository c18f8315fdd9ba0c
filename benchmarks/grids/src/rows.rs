//! The problems that are timed, each with the cost that it should stay under.

use kron_ops::{Result, sparse};

use crate::flow::{Flow, Layout, collocated};
use crate::line::Ends::{FreeSlip, NoSlip, Outflow, Periodic};
use crate::line::Spelling::{Bands, Dense, Products, Sparse};
use crate::media::Medium::{Ball, Layers, Slope, Smooth, TwelveBalls};
use crate::media::{Cells, Medium, l_shape, recirculation};
use crate::scalar::{Form, Poisson, convection, heat};
use crate::{Problem, elements};

pub(crate) struct Row {
    pub(crate) name: &'static str,
    /// The cells or nodes along each axis.
    pub(crate) size: usize,
    pub(crate) axes: usize,
    /// In units of one FFT round trip for each unknown, or 0 if there is none.
    pub(crate) target: u32,
    pub(crate) build: Box<dyn Fn(usize) -> Result<Problem>>,
}

pub(crate) fn all() -> Vec<Row> {
    [
        flows_in_2d(),
        flows_in_3d(),
        scalars(),
        finite_elements(),
        diffusion_in_media(),
        flows_in_media(),
        assembled(),
    ]
    .into_iter()
    .flatten()
    .collect()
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
        Row { size: 512, ..row("taylor-hood", 2, 500, |nodes| elements::taylor_hood(nodes, 2, true)) },
    ]
}

fn diffusion_in_media() -> Vec<Row> {
    let diffusion = |name, axes, medium, contrast, is_insulated| {
        row(name, axes, 90, move |n| Cells { medium, contrast, axes, n }.diffusion(is_insulated))
    };
    vec![
        diffusion("diffusion-smooth", 2, Smooth, 1e6, false),
        diffusion("diffusion-layers", 2, Layers, 1e6, true),
        diffusion("diffusion-slope", 2, Slope, 1e6, true),
        diffusion("diffusion-disc", 2, Ball, 1e6, true),
        Row { size: 1021, ..diffusion("diffusion-hole-odd", 2, Ball, 1e-6, false) },
        diffusion("diffusion-twelve", 2, TwelveBalls, 1e6, true),
        diffusion("diffusion3d-smooth", 3, Smooth, 1e6, true),
        Row { size: 127, ..diffusion("diffusion3d-ball-odd", 3, Ball, 1e6, false) },
        diffusion("diffusion3d-twelve", 3, TwelveBalls, 1e6, true),
        row("obstacle", 2, 90, |n| Cells { medium: Ball, contrast: 1e10, axes: 2, n }.obstacle()),
        row("l-shape", 2, 90, l_shape),
        row("recirculation", 2, 600, |n| recirculation(n, 0.5)),
    ]
}

fn flows_in_media() -> Vec<Row> {
    let flow = |name, (axes, size), medium: Medium, contrast, build: fn(&Cells) -> Result<Problem>| Row {
        size,
        ..row(name, axes, 1000, move |n| build(&Cells { medium, contrast, axes, n }))
    };
    let (square, large_square, cube) = ((2, 512), (2, 1024), (3, 64));
    vec![
        flow("viscous-smooth", square, Smooth, 1e6, Cells::stress_flow),
        flow("viscous-layers", square, Layers, 1e6, Cells::stress_flow),
        flow("viscous-bubble", square, Ball, 1e-3, Cells::stress_flow),
        flow("viscous-sinker", large_square, Ball, 1e3, Cells::stress_flow),
        flow("viscous3d-layers", cube, Layers, 1e6, Cells::stress_flow),
        flow("viscous3d-sinker", cube, Ball, 1e3, Cells::stress_flow),
        flow("past-disc", large_square, Ball, 1e8, Cells::flow_past_obstacles),
        flow("past-twelve", square, TwelveBalls, 1e4, Cells::flow_past_obstacles),
        flow("past-twelve3d", cube, TwelveBalls, 1e6, Cells::flow_past_obstacles),
    ]
}

fn assembled() -> Vec<Row> {
    let assembled = |name, (axes, size), target, build: fn(usize) -> Result<Problem>| Row {
        size,
        ..row(name, axes, target, move |n| {
            let lazy = build(n)?;
            Ok(Problem { k: sparse(lazy.k.shape(), lazy.k.to_sparse()?)?, ..lazy })
        })
    };
    vec![
        assembled("assembled-poisson", (2, 750), 30, |n| Poisson::dirichlet(&[false, false]).build(n)),
        assembled("assembled-poisson3d", (3, 70), 30, |n| Poisson::neumann(&[false; 3]).build(n)),
        assembled("assembled-bilinear", (2, 750), 30, elements::bilinear),
        assembled("assembled-taylor-hood3d", (3, 20), 0, |nodes| elements::taylor_hood(nodes, 3, false)),
        assembled("assembled-box", (2, 512), 40, |n| Flow::between(&[NoSlip, NoSlip]).build(n)),
        assembled("assembled-disc", (2, 750), 150, |n| {
            Cells { medium: Ball, contrast: 1e3, axes: 2, n }.diffusion(false)
        }),
    ]
}
