use kron_files::Cause;

use super::vector_from;
use crate::support::{assert_mentions, doubles, gzip, npy};

#[test]
fn every_number_type_reads_in_both_byte_orders() {
    let cases: [(&str, &[u8], f64); 12] = [
        ("f8", &(-2.5f64).to_le_bytes(), -2.5),
        ("f4", &(-2.5f32).to_le_bytes(), -2.5),
        ("f2", &0xc100u16.to_le_bytes(), -2.5),
        ("f2", &1u16.to_le_bytes(), 5.960464477539063e-8),
        ("i8", &(-5_000_000_000i64).to_le_bytes(), -5e9),
        ("i4", &(-70_000i32).to_le_bytes(), -7e4),
        ("i2", &(-300i16).to_le_bytes(), -300.0),
        ("i1", &(-3i8).to_le_bytes(), -3.0),
        ("u8", &(1u64 << 63).to_le_bytes(), 9223372036854775808.0),
        ("u4", &4_000_000_000u32.to_le_bytes(), 4e9),
        ("u2", &60_000u16.to_le_bytes(), 6e4),
        ("u1", &[200], 200.0),
    ];
    for (kind, little, expected) in cases {
        let big: Vec<u8> = little.iter().rev().copied().collect();
        assert_eq!(vector_from(npy(&format!("<{kind}"), "False", "(1,)", little)).unwrap(), [expected]);
        assert_eq!(vector_from(npy(&format!(">{kind}"), "False", "()", &big)).unwrap(), [expected]);
    }
}

#[test]
fn both_orders_read_as_row_major() {
    let logical = ndarray::Array::from_shape_fn((2, 3, 1, 4), |(i, j, _, k)| (12 * i + 4 * j + k) as f64);
    let row_major: Vec<f64> = logical.iter().copied().collect();
    let column_major: Vec<f64> = logical.t().iter().copied().collect();
    for (order, stored) in [("False", &row_major), ("True", &column_major)] {
        let file = npy("<f8", order, "(2, 3, 1, 4)", &doubles(stored));
        assert_eq!(vector_from(&file).unwrap(), row_major);
        assert_eq!(vector_from(gzip(&file)).unwrap(), row_major);
    }
}

#[test]
fn headers_of_other_writers_and_versions_read() {
    let header = "{\"shape\":(2L,1L),\"fortran_order\":False,\"descr\":\"<f8\"}";
    let length = (header.len() as u32).to_le_bytes();
    let file = [b"\x93NUMPY\x02\x00", &length[..], header.as_bytes(), &doubles(&[1.0, 2.0])].concat();
    assert_eq!(vector_from(file).unwrap(), [1.0, 2.0]);
}

#[test]
fn bad_files_name_their_cause() {
    let two = doubles(&[1.0, 2.0]);
    let cases = [
        (npy("<f8", "False", "(3,)", &two), "cut off: it ends after 2 of its 3"),
        (npy("<f8", "False", "(1,)", &two), "more data follows"),
        (npy("<f8", "False", "(2,)", &doubles(&[1.0, f64::NAN])), "`NaN` at flat index 1"),
        (npy("<f8", "False", "(0,)", &[]), "empty"),
        (npy("<f8", "False", "(-2,)", &two), "`shape`"),
        (npy("<f8", "Maybe", "(2,)", &two), "`fortran_order`"),
        (npy("|O", "False", "(2,)", &two), "dtype `|O`"),
        (npy("<f16", "False", "(1,)", &two), "dtype `<f16`"),
        (npy("<f8", "False", "(1000000, 1000000)", &two), "7.3 TiB of memory"),
        (npy("<f8", "True", "(4294967296, 4294967296)", &two), "128.0 EiB of memory"),
        (npy("<f8", "False", "(2,)", &two)[..30].to_vec(), "cut off in its header"),
        (b"\x93NUMPY\x02\x00\xff\xff\xff\xff".to_vec(), "the limit is 10000"),
        (b"PK\x03\x04".to_vec(), ".npz"),
    ];
    for (file, cause) in cases {
        assert_mentions(&vector_from(file).unwrap_err().to_string(), &["input", cause]);
    }
    assert!(matches!(vector_from(npy("<c16", "False", "(1,)", &two)).unwrap_err().cause(), Cause::Complex));
}
