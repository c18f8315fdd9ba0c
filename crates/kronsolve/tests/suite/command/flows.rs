//! Real flows, and the telling apart of manufactured ones.

use super::{number, run};
use crate::support::{Scratch, assert_mentions};

#[test]
fn the_lid_drives_a_real_flow_by_default() {
    let scratch = Scratch::new();
    let report = scratch.run("solve lid --size 32 --out x.npy --plot p.svg --json").exits(0).json();
    assert!(report["manufactured"] == false && report["max_error"].is_null());
    // The published u(½, ½) is −0.205192, and the cells next to the centre lie on either side of it.
    let x = scratch.vector("x.npy");
    assert!((x[15 * 31 + 15].midpoint(x[16 * 31 + 15]) + 0.205192).abs() < 2e-3);
    assert_mentions(&scratch.text("p.svg"), &["streamlines and speed", "<polygon", "pressure p"]);

    for size in [2, 6] {
        scratch.run(&format!("solve lid3d --size {size} --plot p.svg")).exits(0);
        assert_mentions(&scratch.text("p.svg"), &["at x = ¾", "at y = ½", "at z = ½", "velocity u_z"]);
    }
}

#[test]
fn the_cavity_offers_its_real_flow() {
    let scratch = Scratch::new();
    scratch.run("solve cavity --size 16 --solution physical --out x.npy --plot p.svg").exits(0);
    let u = &scratch.vector("x.npy")[..17 * 17];
    assert!(u[16 * 17..].iter().all(|lid| (lid - 1.0).abs() < 1e-12));
    assert!(u[..17].iter().all(|floor| floor.abs() < 1e-12));
    // A leaky lid returns a little less than the −0.205 of a sealed one.
    assert!((-0.21..-0.15).contains(&u[8 * 17 + 8]), "{}", u[8 * 17 + 8]);
    assert_mentions(&scratch.text("p.svg"), &["streamlines and speed"]);
}

#[test]
fn a_manufactured_solution_is_called_so() {
    let scratch = Scratch::new();
    let summary = scratch.run("solve cavity --size 4 --plot p.svg").exits(0).stdout;
    for text in [summary, scratch.text("p.svg")] {
        assert_mentions(&text, &["manufactured (all ones)", "--solution physical"]);
        assert!(!text.contains("streamlines"));
    }
    let report = run("solve lid --size 8 --solution random --json").exits(0).json();
    assert!(report["manufactured"] == true && number(&report["max_error"]) < 1e-10);
}

#[test]
fn a_system_without_boundary_values_has_no_physical_solution() {
    run("solve stokes --size 4 --solution physical").expect_refusal(&["stokes", "cavity, lid, lid3d"]);
    let scratch = Scratch::new();
    scratch.file("c.csv", "2,1");
    scratch.run("solve --toeplitz c.csv --solution physical").expect_refusal(&["--rhs"]);
}
