//! Matrices as text: rows, triplets, JSON and Octave's own format.

use kron_files::{Cause, FileError, read_array, read_complex_array, read_complex_vector, read_matrix};
use kron_ops::Complex64;
use ndarray::{Array2, array};

use super::vector_from;
use crate::support::{Scratch, assert_mentions};

fn dense_from(text: &str) -> Result<Array2<f64>, FileError> {
    Ok(read_matrix(Scratch::new().file("k", text.replace('|', "\n")))?.into_op().unwrap().to_dense().unwrap())
}

#[test]
fn every_way_to_write_a_matrix_agrees() {
    let octave = "# Created by Octave|# name: A|# type:";
    let forms = [
        "4,1,0|0,5,2.5|3,0,6",
        "4 1 0|0 5 2.5|3 0 6",
        "4;1;0|0;5;2,5|3;0;6",
        "4\t1\t0|0\t5\t2,5|3\t0\t6",
        "a,b,c|4,1,0|0,5,2.5|3,0,6",
        ",0,1,2|0,4,1,0|1,0,5,2.5|2,3,0,6",
        "0,1,2|4.0,1.0,0.0|0.0,5.0,2.5|3.0,0.0,6.0",
        "\"V1\" \"V2\" \"V3\"|\"1\" 4 1 0|\"2\" 0 5 2.5|\"3\" 3 0 6",
        "[[4, 1, 0],| [0, 5, 2.5],| [3, 0, 6]]",
        "1 1 4|1 2 1|2 2 5|2 3 2.5|3 1 3|3 3 6",
        "0,0,4|0,1,1|1,1,5|1,2,2.5|2,0,3|2,2,2|2,2,4",
        "% from find|1.0e+00 1.0e+00 4|1 2 1|2 2 5|2 3 2.5|3 1 3|3 3 6|3 3 0",
        "value;Col;Row|4;1;1|1;2;1|5;2;2|2,5;3;2|3;1;3|6;3;3",
        ",row,col,data|0,0,0,4|1,0,1,1|2,1,1,5|3,1,2,2.5|4,2,0,3|5,2,2,6",
        &format!("{octave} matrix|# rows: 3|# columns: 3| 4 1 0| 0 5 2.5| 3 0 6||"),
        &format!("{octave} matrix|# ndims: 2| 3 3| 4| 0| 3| 1| 5| 0| 0| 2.5| 6"),
        &format!(
            "{octave} sparse matrix|# nnz: 6|# rows: 3|# columns: 3|1 1 4|3 1 3|1 2 1|2 2 5|2 3 2.5|3 3 6||\
             # name: title|# type: string|# elements: 1|# length: 2|ab||# name: n|# type: scalar|3"
        ),
    ];
    for form in forms {
        let read = dense_from(form).map_err(|error| error.to_string());
        assert_eq!(read, Ok(array![[4.0, 1.0, 0.0], [0.0, 5.0, 2.5], [3.0, 0.0, 6.0]]), "{form}");
    }
}

#[test]
fn few_triplets_need_a_header_and_two_integer_columns_none() {
    assert_eq!(dense_from("4,1|1,3").unwrap(), array![[4.0, 1.0], [1.0, 3.0]]);
    assert_eq!(dense_from("i j v|1 1 2|2 2 3").unwrap(), array![[2.0, 0.0], [0.0, 3.0]]);
    for (text, advice) in [("1 1 2|2 2 3", "`i j v`"), ("2 2 4|1 1 1|2 1 1|1 2 1|2 2 5", "%%MatrixMarket")] {
        let error = dense_from(text).unwrap_err();
        assert!(matches!(error.cause(), Cause::Ambiguous(_)), "{error}");
        assert_mentions(&error.to_string(), &["line 1", advice]);
    }
}

#[test]
fn a_broken_table_is_refused_at_its_line() {
    let cases = [
        ("1 1 2|2 2 3|3 3 4|4 4", "line 4", "cut off"),
        ("1.5 2|3 4 5|6 7", "line 2", "has 3 values"),
        ("NA 1.5|2 3", "line 1", "`NA` is not a number"),
        ("1.5,2|####,3|4,5", "line 2", "is not a number"),
        ("[[1, 2],| [3, 4", "line 2", "cut off"),
        ("[[1, 2], [3]]", "k: ", "not a list of 2"),
        ("[1, null]", "k: ", "`null`, which is not a number"),
        ("# name: A|# type: matrix|# rows: 2|# columns: 2| 1 2| 3", "line 1", "after 3 of its 4"),
        ("# name: A|# type: matrix|# rows: 1|# columns: 2| 1 NaN", "line 5", "not a finite number"),
    ];
    for (text, line, cause) in cases {
        assert_mentions(&dense_from(text).unwrap_err().to_string(), &[line, cause]);
    }
}

#[test]
fn an_octave_range_is_written_out() {
    let range = |kind, numbers| {
        vector_from(format!("# name: x\n# type: {kind}\n# base, limit, increment\n{numbers}\n"))
    };
    assert_eq!(range("range", "1 5 1").unwrap(), [1.0, 2.0, 3.0, 4.0, 5.0]);
    assert_eq!(range("double_range", "10 3 -3").unwrap(), [10.0, 7.0, 4.0]);
    assert_eq!(range("double_range", "0 0.3 0.1").unwrap(), [0.0, 0.1, 0.2, 0.3]);
}

#[test]
fn complex_text_reads_in_every_spelling() {
    let (scratch, z) = (Scratch::new(), Complex64::new);
    let forms = [
        "3\n(1.5e+00-2e-01j)\n(0+4j)",
        "3,1.5-0.2i,4i",
        "3.0 + 0.0im, 1.5 - 0.2im, 0.0 + 4.0im",
        "3;1,5-0,2i;4i",
        "# name: z\n# type: complex matrix\n# rows: 1\n# columns: 3\n (3,0) (1.5,-0.2) (0,4)",
    ];
    for form in forms {
        let read = read_complex_vector(scratch.file("z", form)).unwrap();
        assert_eq!(read, array![z(3.0, 0.0), z(1.5, -0.2), z(0.0, 4.0)], "{form}");
    }
    let triplets =
        kron_files::read_complex_matrix(scratch.file("k", "i j re im\n1 1 2 3\n2 2 0 -1")).unwrap();
    assert_eq!(triplets.entries(), [(0, 0, z(2.0, 3.0)), (1, 1, z(0.0, -1.0))]);
}

#[test]
fn arrays_read_back_from_every_format() {
    let scratch = Scratch::new();
    let real = array![[0.0, 1.0], [1.0, 2.0], [2.0, 1.0 / 3.0]];
    let complex = real.mapv(|value| Complex64::new(value, -1e-300 * value));
    for name in ["x.npy", "x.mtx", "x.csv", "x.txt"] {
        kron_files::write_array(scratch.path(name), &real.t()).unwrap();
        assert_eq!(read_array(scratch.path(name)).unwrap(), real.t().into_dyn(), "{name}");
        kron_files::write_array(scratch.path(name), &complex).unwrap();
        assert_eq!(read_complex_array(scratch.path(name)).unwrap(), complex.clone().into_dyn(), "{name}");
    }
    let cube = ndarray::Array3::<f64>::ones((2, 2, 2));
    assert_mentions(
        &kron_files::write_array(scratch.path("x.csv"), &cube).unwrap_err().to_string(),
        &[".npy"],
    );
}
