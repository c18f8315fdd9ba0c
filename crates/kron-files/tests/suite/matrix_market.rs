use kron_files::{Cause, FileError, read_complex_matrix, read_matrix};
use kron_ops::Complex64;
use ndarray::{Array2, array};

use super::vector_from;
use crate::support::{Scratch, assert_mentions, gzip, utf16};

const GENERAL: &str = "%%MatrixMarket matrix coordinate real general\n2 3 3\n1 1 1.5\n2 1 -2\n1 3 400\n";

fn dense_from(content: impl AsRef<[u8]>) -> Result<Array2<f64>, FileError> {
    Ok(read_matrix(Scratch::new().file("k.mtx", content))?.into_op().unwrap().to_dense().unwrap())
}

fn market(rest: &str) -> String {
    format!("%%MatrixMarket {}\n", rest.replace('|', "\n"))
}

#[test]
fn ordinary_forms_of_a_file_agree() {
    let forms: [Vec<u8>; 12] = [
        GENERAL.into(),
        GENERAL.trim_end().into(),
        GENERAL.replace('\n', "\r\n").into(),
        GENERAL.replace('\n', "\r").into(),
        GENERAL.replace('\n', "\n\n % remark\n").replace(' ', " \t ").into(),
        GENERAL.to_uppercase().replace("400", "+4.0D+02").into(),
        GENERAL.replace("1 3 400", "1.0e+00 3.0e+00 4e2").into(),
        format!("\u{feff}{GENERAL}").into(),
        utf16(&format!("\u{feff}{GENERAL}"), u16::to_le_bytes),
        utf16(GENERAL, u16::to_be_bytes),
        gzip(GENERAL),
        [gzip(&GENERAL[..50]), gzip(&GENERAL[50..])].concat(),
    ];
    for form in forms {
        assert_eq!(dense_from(form).unwrap(), array![[1.5, 0.0, 400.0], [-2.0, 0.0, 0.0]]);
    }
}

#[test]
fn every_layout_is_written_out() {
    let cases = [
        ("matrix array real general|2 2|1|2|3|4", array![[1.0, 3.0], [2.0, 4.0]]),
        ("matrix array integer symmetric|2 2|1|2|3", array![[1.0, 2.0], [2.0, 3.0]]),
        ("matrix array real skew-symmetric|2 2|5", array![[0.0, -5.0], [5.0, 0.0]]),
        ("matrix coordinate real symmetric|2 2 2|2 1 7|2 2 1", array![[0.0, 7.0], [7.0, 1.0]]),
        ("matrix coordinate real symmetric|2 2 1|1 2 7", array![[0.0, 7.0], [7.0, 0.0]]),
        ("matrix coordinate real skew-symmetric|2 2 1|2 1 7", array![[0.0, -7.0], [7.0, 0.0]]),
        ("matrix coordinate pattern general|2 2 1|1 2", array![[0.0, 1.0], [0.0, 0.0]]),
        ("matrix coordinate real general|1 2 2|1 2 3|1 2 4", array![[0.0, 7.0]]),
    ];
    for (text, expected) in cases {
        assert_eq!(dense_from(market(text)).unwrap(), expected, "{text}");
    }
}

#[test]
fn a_hermitian_matrix_is_conjugated_and_refused_as_real() {
    let scratch = Scratch::new();
    let path = scratch.file("k.mtx", market("matrix coordinate complex hermitian|2 2 1|2 1 3 4"));
    let expected = [(1, 0, Complex64::new(3.0, 4.0)), (0, 1, Complex64::new(3.0, -4.0))];
    assert_eq!(read_complex_matrix(&path).unwrap().entries(), expected);
    assert!(matches!(read_matrix(&path).unwrap_err().cause(), Cause::Complex));
}

#[test]
fn vectors_are_rows_columns_or_sparse() {
    for text in [
        "matrix array real general|3 1|4|0|5",
        "matrix array real general|1 3|4|0|5",
        "matrix coordinate real general|3 1 3|3 1 2|1 1 4|3 1 3",
        "vector array real general|3|4|0|5",
        "vector coordinate integer general|3 2|1 4|3 5",
    ] {
        assert_eq!(vector_from(market(text)).unwrap(), [4.0, 0.0, 5.0], "{text}");
    }
    let square = vector_from(market("matrix array real general|2 2|1|2|3|4")).unwrap_err();
    assert_mentions(&square.to_string(), &["line 2", "2 x 2"]);
}

#[test]
fn errors_name_the_file_the_line_and_the_cause() {
    let cases = [
        ("matrix coordinate real general|2 2 3|1 1 1|2 2 1", 4, "cut off: it ends after 2 of its 3"),
        ("matrix coordinate real general|2 2 2|1 1 1|2 2", 4, "needs 3 field"),
        ("matrix coordinate real general|2 2 1|1 1 1 0", 3, "has 4"),
        ("matrix coordinate real general|2 2 1|1 1 1|2 2 1", 4, "more entries than the 1"),
        ("matrix coordinate real general|2 2 1|3 1 1", 3, "row index 3 is out of range"),
        ("matrix coordinate real general|2 2 1|1 0 1", 3, "column index 0 is out of range"),
        ("matrix coordinate real general|2 2 1|1.5 1 1", 3, "`1.5` is not a whole number"),
        ("matrix coordinate real general|% c|2 2 1||1 1 NaN", 5, "`NaN` is not a finite number"),
        ("matrix coordinate real general|2 2 1|1 1 1e999", 3, "not a finite number"),
        ("matrix coordinate real general|2 2 1|1 1 1,5", 3, "`1,5` is not a number"),
        ("matrix coordinate real general|0 0 0", 2, "0 x 0"),
        ("matrix coordinate real general|% nothing else", 2, "before its size line"),
        ("matrix coordinate real general|9 9 99999999999999", 2, "PiB of memory"),
        ("matrix coordinate real general|99999999999999 99999999999999 0", 2, "TiB of memory"),
        ("matrix array real symmetric|18446744073709551615 18446744073709551615", 2, "of memory"),
        ("matrix coordinate real symmetric|2 2 2|2 1 1|1 2 1", 4, "both sides of the diagonal"),
        ("matrix coordinate real symmetric|2 3 0", 2, "2 x 3"),
        ("matrix coordinate real skew-symmetric|2 2 1|1 1 1", 3, "zero diagonal"),
        ("matrix coordinate real diagonal|2 2 0", 1, "`diagonal`"),
        ("matrix array pattern general|2 2", 1, "`coordinate`"),
    ];
    for (text, line, cause) in cases {
        for ending in ["\n", "\r\n"] {
            let error = dense_from(market(text).replace('\n', ending)).unwrap_err();
            assert_mentions(&error.to_string(), &[&format!("k.mtx, line {line}: "), cause]);
        }
    }
}

#[test]
fn other_kinds_of_file_are_named() {
    let packed = gzip(GENERAL);
    let mut damaged = packed.clone();
    damaged[packed.len() - 8] ^= 1;
    let cases: [(&[u8], &str); 7] = [
        (b"", "empty"),
        (b"2 2 1\n1 1 1\n", "not a Matrix Market file"),
        (b"MATLAB 5.0 MAT-file", ".mat"),
        (b"\x93NUMPY\x01\x00", ".npy"),
        (&packed[..packed.len() - 12], "cut off"),
        (&damaged, "checksum"),
        (&vec![b'%'; 2 << 20], "1 MiB"),
    ];
    for (content, cause) in cases {
        assert_mentions(&dense_from(content).unwrap_err().to_string(), &["k.mtx", cause]);
    }
}

#[test]
fn lines_are_counted_across_buffers_and_unusual_entries() {
    const COUNT: usize = 30_000;
    let line = |index: usize| match index % 1000 {
        0 => format!("% remark\n{index} 1 {index}D0\n"),
        _ => format!("{index} 1 {index}\n"),
    };
    let whole = market(&format!("matrix coordinate real general|{COUNT} 1 {COUNT}"))
        + &(1..=COUNT).map(line).collect::<String>();
    for ending in ["\n", "\r\n", "\r"] {
        let text = whole.replace('\n', ending);
        assert!(dense_from(&text).unwrap().iter().zip(1..).all(|(&value, index)| value == f64::from(index)));
        let error = dense_from(text.replace("29999 1 29999", "29999 1 29999x")).unwrap_err();
        assert_eq!(error.line(), Some(2 + 29 + 29_999));
    }
}

#[test]
fn indices_of_every_length_read() {
    let columns: Vec<usize> =
        (1..=9).flat_map(|digits| [987_654_321 / 10usize.pow(9 - digits), 10usize.pow(digits)]).collect();
    let entries: String = columns.iter().map(|col| format!("|1 {col} -0.5")).collect();
    let text = market(&format!("matrix coordinate real general|1 1000000000 {}{entries}", columns.len()));
    let expected: Vec<_> = columns.iter().map(|col| (0, col - 1, -0.5)).collect();
    assert_eq!(read_matrix(Scratch::new().file("k.mtx", text)).unwrap().entries(), expected);
}
