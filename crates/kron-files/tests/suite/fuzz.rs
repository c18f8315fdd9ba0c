//! A seeded mutation fuzzer: whatever a file holds, it is read as finite numbers or refused by name.

use kron_files::{read_complex_matrix, read_matrix, read_vector};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::support::{Scratch, doubles, fixtures, gzip, npy, utf16};

const TOKENS: [&[u8]; 24] = [
    b"\n",
    b"\r",
    b" ",
    b"\t",
    b",",
    b";",
    b"\"",
    b"%",
    b"#",
    b"-",
    b".",
    b"0",
    b"1",
    b"D",
    b"e308",
    b"nan",
    b"18446744073709551615",
    b"4294967296000",
    b"\xe2\x88\x92",
    b"\xc2\xa0",
    b"sep=",
    b"(",
    b"'",
    b"\0",
];

fn seeds() -> Vec<Vec<u8>> {
    let market = [
        "matrix coordinate real general\n% c\n3 1 2\n1 1 1.5\n3 1 -2e1\n",
        "matrix coordinate complex hermitian\n2 2 2\n1 1 1 0\n2 1 3 4\n",
        "matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 3\n",
        "matrix array real skew-symmetric\n3 3\n1\n2\n3\n",
        "matrix array integer symmetric\n1 1\n1\n",
        "vector coordinate real general\n4 1\n2 7\n",
    ];
    let text =
        ["title\n1.5\n-2D1\n", "sep=;\n1,5;2,05;3\n", ",0\n0,1.5\n1,2\n", "\"1,5\",\"2\"\r\n", "1\t2\t3"];
    let tables = [
        "i j v\n1 1 2\n2 2 3\n3 1 4\n3 3 5\n",
        "\"a\" \"b\"\n\"1\" 1.5 2\n\"2\" 3 (4+1j)\n",
        "[[1, 2], [3, 4.5]]",
        "# name: r\n# type: range\n1 5 1\n",
        "# name: A\n# type: sparse complex matrix\n# nnz: 1\n# rows: 2\n# columns: 2\n1 2 (3,4)\n",
        "# name: A\n# type: matrix\n# ndims: 2\n 2 1\n 3\n 4\n",
    ];
    let six = doubles(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
    let binary = [
        npy("<f8", "True", "(2, 3)", &six),
        npy(">i2", "False", "(24,)", &six),
        gzip("1\n2\n"),
        utf16("\u{feff}1;2", u16::to_le_bytes),
    ];
    let market = market.map(|rest| format!("%%MatrixMarket {rest}").into_bytes());
    let typed = text.into_iter().chain(tables).map(Vec::from);
    let generated = fixtures().into_iter().map(|(_, content)| content);
    market.into_iter().chain(typed).chain(binary).chain(generated).collect()
}

fn mutate(bytes: &mut Vec<u8>, generator: &mut Xoshiro256PlusPlus) {
    let start = generator.random_range(0..=bytes.len());
    let end = bytes.len().min(start + generator.random_range(0..4));
    let replacement = match generator.random_range(0..12) {
        // These keep the length, without which little of a binary file is read.
        8 | 9 => (start..end).map(|_| generator.random_range(0..4)).collect(),
        10 | 11 => (start..end).map(|_| generator.random()).collect(),
        0 => return bytes.truncate(start),
        1 => Vec::new(),
        2 => vec![generator.random()],
        3 => bytes[generator.random_range(0..=start)..end].to_vec(),
        _ => TOKENS[generator.random_range(0..TOKENS.len())].to_vec(),
    };
    bytes.splice(start..end, replacement);
}

/// Whether any reader accepted the file.
fn check(scratch: &Scratch, content: &[u8]) -> bool {
    let path = scratch.file("fuzzed", content);
    let vector = read_vector(&path).map(|values| !values.is_empty() && values.iter().all(|v| v.is_finite()));
    let real = read_matrix(&path).map(|matrix| matrix.entries().iter().all(|entry| entry.2.is_finite()));
    let complex = read_complex_matrix(&path).map(|matrix| {
        let (rows, cols) = matrix.shape();
        matrix.entries().iter().all(|&(row, col, _)| row < rows && col < cols)
    });
    std::fs::remove_file(path).unwrap();
    let outcomes = [vector, real, complex];
    for outcome in &outcomes {
        let is_sound = match outcome {
            Ok(is_sound) => *is_sound,
            Err(error) => {
                error.to_string().contains("fuzzed") && !error.to_string().contains(char::is_control)
            }
        };
        assert!(is_sound, "{outcome:?} from \"{}\"", content.escape_ascii());
    }
    outcomes.iter().any(Result::is_ok)
}

fn fuzz(seed: u64, rounds: usize) {
    let (scratch, seeds) = (Scratch::new(), seeds());
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mutants = seeds.iter().cycle().take(rounds).cloned().map(|mut bytes| {
        (0..generator.random_range(1..=4)).for_each(|_| mutate(&mut bytes, &mut generator));
        bytes
    });
    let accepted = mutants.filter(|bytes| check(&scratch, bytes)).count();
    assert!(accepted > rounds / 50, "only {accepted} mutants got past the headers");
}

#[test]
fn past_findings_are_read_or_refused() {
    // A digit as the declared separator left a vector with no values.
    assert!(check(&Scratch::new(), b"sep=0sep=\n0"));
}

#[test]
fn mutated_files_are_read_or_refused() {
    fuzz(1, 30_000);
}

#[test]
#[ignore = "slow"]
fn many_more_mutated_files_are_read_or_refused() {
    fuzz(2, 300_000);
}
