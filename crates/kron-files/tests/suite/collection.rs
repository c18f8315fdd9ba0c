//! Matrix Market files written by other projects, against figures from SciPy.

use kron_files::{Cause, read_complex_matrix, read_matrix, read_vector};
use kron_ops::Complex64;
use ndarray::Array2;

use crate::support::{Scratch, data_file, gzip};

/// Name, shape, nonzeros, Frobenius norm, and the sum of i j² a(i, j), which a transposed reading changes.
type Figures = (&'static str, (usize, usize), usize, f64, [f64; 2]);

const FILES: [Figures; 33] = [
    ("nist_ex1", (5, 5), 8, 377.560223839, [-8898.595, 0.0]),
    ("nist_ex1_freeformat", (5, 5), 8, 377.560223839, [-8898.595, 0.0]),
    ("nist_ex1_more_freeformat", (5, 5), 8, 377.560223839, [-8898.595, 0.0]),
    ("windows_lineendings_nist_ex1_more_freeformat", (5, 5), 8, 377.560223839, [-8898.595, 0.0]),
    ("eye3", (3, 3), 3, 1.73205080757, [36.0, 0.0]),
    ("eye3_array", (3, 3), 3, 1.73205080757, [36.0, 0.0]),
    ("eye3_pattern", (3, 3), 3, 1.73205080757, [36.0, 0.0]),
    ("eye3_complex", (3, 3), 3, 1.73205080757, [36.0, 0.0]),
    ("row_3by4", (3, 4), 4, 5.47722557505, [100.0, 0.0]),
    ("2col_array", (3, 2), 6, 41.1096095822, [580.0, 0.0]),
    ("matrix_array_integer_general", (3, 2), 6, 41.3279566395, [630.0, 0.0]),
    ("matrix_coordinate_integer_general", (3, 3), 3, 1.73205080757, [36.0, 0.0]),
    ("matrix_coordinate_complex_hermitian", (3, 3), 5, 43.8063922276, [1530.0, 63.0]),
    ("coordinate_symmetric_row", (3, 3), 5, 43.5889894354, [1530.0, 0.0]),
    ("coordinate_symmetric_row_general", (3, 3), 5, 43.5889894354, [1530.0, 0.0]),
    ("coordinate_skew_symmetric_row", (3, 3), 4, 31.6227766017, [-180.0, 0.0]),
    ("coordinate_skew_symmetric_row_general", (3, 3), 4, 31.6227766017, [-180.0, 0.0]),
    ("coordinate_pattern_symmetric_row", (3, 3), 4, 2.0, [42.0, 0.0]),
    ("coordinate_pattern_symmetric_row_general", (3, 3), 4, 2.0, [42.0, 0.0]),
    ("array_symmetric", (3, 3), 9, 83.8570211729, [1946.0, 0.0]),
    ("array_symmetric_general", (3, 3), 9, 83.8570211729, [1946.0, 0.0]),
    ("array_skew-symmetric", (3, 3), 6, 83.7735041645, [-506.0, 0.0]),
    ("array_skew-symmetric_general", (3, 3), 6, 83.7735041645, [-506.0, 0.0]),
    ("coordinate_symmetric_row_general_dup", (3, 3), 5, 67.8232998313, [2340.0, 0.0]),
    ("comments_full", (3, 3), 9, 1.65617843242, [35.75, 0.0]),
    ("empty", (3, 4), 0, 0.0, [0.0, 0.0]),
    ("skew_int32", (6, 6), 18, 42426406.8721, [-600007356.0, 0.0]),
    ("LFAT5", (14, 14), 46, 25132818.0996, [8764004915.98, 0.0]),
    ("karate", (34, 34), 156, 12.4899959968, [1592422.0, 0.0]),
    ("lp_afiro", (27, 51), 102, 11.1934773864, [854055.691, 0.0]),
    ("pts5ldd03", (161, 161), 745, 3597.68814657, [5200344576.0, 0.0]),
    ("e05r0000", (236, 236), 5846, 91.4947193976, [678332618.687, 0.0]),
    ("e05r0000_rhs1", (236, 1), 51, 2.95948369455, [-944.846211683, 0.0]),
];

fn path_of(name: &str) -> std::path::PathBuf {
    data_file(&format!("matrix-market/{name}.mtx"))
}

#[test]
#[ignore = "needs KRONSOLVE_DATA"]
fn every_matrix_has_its_norm_and_checksum() {
    let scratch = Scratch::new();
    for (name, shape, nonzeros, norm, [re, im]) in FILES {
        let packed = scratch.file("packed.mtx.gz", gzip(std::fs::read(path_of(name)).unwrap()));
        for path in [path_of(name), packed] {
            let matrix = read_complex_matrix(path).unwrap();
            let mut dense = Array2::from_elem(matrix.shape(), Complex64::ZERO);
            matrix.entries().iter().for_each(|&(i, j, value)| dense[(i, j)] += value);
            let weighted =
                dense.indexed_iter().map(|((i, j), value)| value * ((i + 1) * (j + 1).pow(2)) as f64);
            let (checksum, expected) = (weighted.sum::<Complex64>(), Complex64::new(re, im));
            assert_eq!(matrix.shape(), shape, "{name}");
            assert_eq!(dense.iter().filter(|&&value| value != Complex64::ZERO).count(), nonzeros, "{name}");
            assert!((dense.map(Complex64::norm_sqr).sum().sqrt() - norm).abs() <= 1e-11 * norm, "{name}");
            assert!((checksum - expected).norm() <= 1e-11 * expected.norm(), "{name}: {checksum}");
        }
    }
}

#[test]
#[ignore = "needs KRONSOLVE_DATA"]
fn only_complex_files_are_refused_as_real() {
    for (name, ..) in FILES {
        match read_matrix(path_of(name)) {
            Ok(_) => assert!(!name.contains("complex")),
            Err(error) => {
                assert!(name.contains("complex") && matches!(error.cause(), Cause::Complex), "{error}")
            }
        }
    }
}

#[test]
#[ignore = "needs KRONSOLVE_DATA"]
fn the_vector_object_reads() {
    assert_eq!(read_vector(path_of("vector_array")).unwrap().to_vec(), [101.0, 202.0, 0.0, 404.0]);
}

#[test]
#[ignore = "needs KRONSOLVE_DATA"]
fn nan_and_infinity_are_refused_at_their_line() {
    for (name, line) in [("comments_west0067", 6), ("skew_fp64", 4)] {
        let error = read_matrix(path_of(name)).unwrap_err();
        assert!(matches!(error.cause(), Cause::NotFinite(_)) && error.line() == Some(line), "{error}");
    }
}
