//! Diffusion and flow for a user's own coefficient or mask.

use super::number;
use crate::support::{Scratch, assert_mentions};

impl Scratch {
    /// Saves a 2-D or 3-D array of doubles, or of booleans, as NumPy does.
    fn array(&self, name: &str, shape: &[usize], is_boolean: bool, value: impl Fn(usize) -> f64) {
        let (descr, axes) =
            (if is_boolean { "|b1" } else { "<f8" }, format!("{shape:?}").replace(['[', ']'], ""));
        let header = format!(
            "{:<117}\n",
            format!("{{'descr': '{descr}', 'fortran_order': False, 'shape': ({axes},), }}")
        );
        let bytes =
            |index| if is_boolean { vec![value(index) as u8] } else { value(index).to_le_bytes().to_vec() };
        let data: Vec<u8> = (0..shape.iter().product()).flat_map(bytes).collect();
        std::fs::write(self.path(name), [b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes(), &data].concat())
            .unwrap();
    }
}

fn is_in_block(index: usize, width: usize) -> bool {
    (10..20).contains(&(index / width)) && (12..30).contains(&(index % width))
}

#[test]
fn diffusion_in_a_uniform_medium_is_poissons() {
    let scratch = Scratch::new();
    scratch.array("k.npy", &[41, 41], false, |_| 2.0);
    scratch.run("solve --medium diffusion --coefficient k.npy --out u.npy").exits(0);
    // The series solution of −∇²u = 1 in the unit square gives 0.0736713 at its centre.
    assert!((2.0 * scratch.vector("u.npy")[20 * 41 + 20] - 0.0736713).abs() < 1e-4);
}

#[test]
fn a_mask_holds_diffusion_at_zero() {
    let scratch = Scratch::new();
    scratch.array("k.npy", &[96, 48], false, |index| 1.0 + (index % 7) as f64);
    scratch.array("m.npy", &[96, 48], true, |index| is_in_block(index, 48).into());
    let arguments =
        "solve --medium diffusion --coefficient k.npy --mask m.npy --out u.npy --plot u.svg --json";
    assert_eq!(scratch.run(arguments).exits(0).json()["method"], "multigrid");
    let is_right =
        |(index, &u): (usize, &f64)| if is_in_block(index, 48) { u.abs() < 1e-14 } else { u > 1e-9 };
    assert!(scratch.vector("u.npy").iter().enumerate().all(is_right));
    assert_mentions(&scratch.text("u.svg"), &["diffusion in k.npy and m.npy", "coefficient"]);
}

#[test]
fn flow_in_a_uniform_medium_is_that_under_the_lid() {
    let scratch = Scratch::new();
    for (problem, shape) in [("lid --size 20", &[20, 20][..]), ("lid3d --size 8", &[8, 8, 8])] {
        scratch.array("eta.npy", shape, false, |_| 1.0);
        scratch.run("solve --medium flow --coefficient eta.npy --out x.npy --plot x.svg").exits(0);
        scratch.run(&format!("solve {problem} --out lid.npy")).exits(0);
        assert!(
            scratch
                .vector("x.npy")
                .iter()
                .zip(scratch.vector("lid.npy"))
                .all(|(x, lid)| (x - lid).abs() < 1e-8)
        );
    }
}

#[test]
fn flow_goes_around_a_mask() {
    let scratch = Scratch::new();
    scratch.array("m.npy", &[32, 48], true, |index| is_in_block(index, 48).into());
    let report =
        scratch.run("solve --medium flow --mask m.npy --out x.npy --plot x.svg --json").exits(0).json();
    assert!(report["method"] == "local-schur" && number(&report["iterations"]) < 100.0);
    let u = &scratch.vector("x.npy")[..32 * 47];
    assert!(u[15 * 47 + 20].abs() < 1e-4 && u[31 * 47 + 20] > 0.7 && u[23 * 47 + 20] < -0.1);
    assert_mentions(&scratch.text("x.svg"), &["streamlines and speed", "pressure p"]);
}

#[test]
fn a_bad_coefficient_is_refused_by_name_and_position() {
    let scratch = Scratch::new();
    for (value, shown) in [(f64::NAN, "NaN"), (0.0, "0.0"), (-2.0, "-2.0"), (f64::INFINITY, "inf")] {
        scratch.array("k.npy", &[4, 5], false, |index| if index == 13 { value } else { 1.0 });
        scratch.run("solve --medium flow --coefficient k.npy").expect_refusal(&[
            "k.npy",
            "viscosity",
            shown,
            "[2, 3]",
        ]);
    }
    scratch.array("k.npy", &[4, 5], false, |_| 1.0);
    scratch.array("m.npy", &[5, 4], true, |_| 0.0);
    scratch
        .run("solve --medium diffusion --coefficient k.npy --mask m.npy")
        .expect_refusal(&["mask", "[5, 4]", "[4, 5]"]);
    scratch.array("flat.npy", &[20], false, |_| 1.0);
    scratch
        .run("solve --medium diffusion --coefficient flat.npy")
        .expect_refusal(&["two or three axes", "[20]"]);
    scratch.file("k.csv", "1.0,2.0\n3.0,-4.0");
    scratch.run("solve --medium diffusion --coefficient k.csv").expect_refusal(&["k.csv", "-4"]);
    scratch.run("solve --medium flow").exits(2);
}
