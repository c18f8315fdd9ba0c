use kron_files::{Cause, read_matrix, read_vector, write_matrix, write_vector};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

use crate::support::{Scratch, assert_mentions};

/// The edges of the doubles, then random bit patterns.
fn awkward_values() -> Vec<f64> {
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(1);
    let random = (0..20_000).map(|_| f64::from_bits(generator.next_u64())).filter(|value| value.is_finite());
    [-0.0, 0.1, f64::MAX, f64::MIN_POSITIVE, 5e-324].into_iter().chain(random).collect()
}

#[test]
fn vectors_read_back_bit_for_bit() {
    let (scratch, values) = (Scratch::new(), awkward_values());
    for name in ["x.npy", "x.mtx", "x.csv", "X.TXT"] {
        write_vector(scratch.path(name), &values).unwrap();
        let read = read_vector(scratch.path(name)).unwrap();
        assert!(read.iter().map(|v| v.to_bits()).eq(values.iter().map(|v| v.to_bits())), "{name}");
    }
}

#[test]
fn matrices_read_back_bit_for_bit() {
    let scratch = Scratch::new();
    let entries: Vec<_> =
        awkward_values()[1..].iter().enumerate().map(|(i, &v)| (i / 200, i % 200, v)).collect();
    for name in ["k.mtx", "k.mtx.gz"] {
        write_matrix(scratch.path(name), (101, 200), &entries).unwrap();
        let read = read_matrix(scratch.path(name)).unwrap();
        assert_eq!((read.shape(), read.entries()), ((101, 200), &entries[..]));
    }
}

#[test]
fn npy_output_is_what_numpy_writes() {
    let path = Scratch::new();
    write_vector(path.path("x.npy"), &[1.0]).unwrap();
    let dictionary = "{'descr': '<f8', 'fortran_order': False, 'shape': (1,), }";
    let expected =
        [b"\x93NUMPY\x01\x00v\x00", format!("{dictionary:117}\n").as_bytes(), b"\0\0\0\0\0\0\xf0\x3f"]
            .concat();
    assert_eq!(std::fs::read(path.path("x.npy")).unwrap(), expected);
}

#[test]
fn a_failed_write_leaves_the_old_file_and_nothing_else() {
    let scratch = Scratch::new();
    let path = scratch.file("k.mtx", "old");
    let error = write_matrix(&path, (1, 1), &[(0, 0, 1.0), (5, 0, 1.0)]).unwrap_err();
    assert!(matches!(error.cause(), Cause::Unwritable(_)));
    assert_eq!(std::fs::read_to_string(&path).unwrap(), "old");
    assert_eq!(scratch.names(), ["k.mtx"]);
}

#[test]
fn an_unknown_extension_lists_the_known_ones() {
    let error = write_vector(Scratch::new().path("x.dat"), &[1.0]).unwrap_err();
    assert_mentions(&error.to_string(), &["x.dat", ".npy", ".mtx", ".csv"]);
}

#[cfg(unix)]
#[test]
fn links_and_permissions_survive() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let scratch = Scratch::new();
    let mode = |name| scratch.path(name).metadata().unwrap().permissions().mode();
    let target = scratch.file("target.csv", "old");
    write_vector(scratch.path("new.csv"), &[1.0]).unwrap();
    assert_eq!(mode("new.csv"), mode("target.csv"));

    std::fs::set_permissions(&target, std::fs::Permissions::from_mode(0o640)).unwrap();
    symlink(&target, scratch.path("link.csv")).unwrap();
    write_vector(scratch.path("link.csv"), &[2.0]).unwrap();
    assert_eq!(read_vector(&target).unwrap().to_vec(), [2.0]);
    assert_eq!(mode("target.csv") & 0o777, 0o640);
}

#[cfg(unix)]
#[test]
fn a_dangling_link_has_its_target_written() {
    use std::os::unix::fs::symlink;

    let scratch = Scratch::new();
    std::fs::create_dir(scratch.path("runs")).unwrap();
    symlink("runs/latest.csv", scratch.path("x.csv")).unwrap();
    symlink("7.csv", scratch.path("runs/latest.csv")).unwrap();
    write_vector(scratch.path("x.csv"), &[2.0]).unwrap();
    assert!(scratch.path("x.csv").is_symlink() && scratch.path("runs/latest.csv").is_symlink());
    assert_eq!(scratch.path("runs/7.csv").metadata().unwrap().len(), "2e0\n".len() as u64);

    symlink("loop.csv", scratch.path("loop.csv")).unwrap();
    assert_mentions(
        &write_vector(scratch.path("loop.csv"), &[2.0]).unwrap_err().to_string(),
        &["form a loop"],
    );
}
