use kron_files::Cause;

use super::vector_from;
use crate::support::{assert_mentions, gzip, utf16};

const VALUES: [f64; 3] = [1.5, -20.0, 0.003];

const FORMS: [&str; 27] = [
    "1.5\n-20\n0.003\n",
    "1.5\n-20\n0.003",
    "\n\n  1.5  \n\n-20\t\n.003\n\n\x1a",
    "+1.5E0\n\u{2212}20.\n3e-3\n",
    "1.5D+00\n-2.0d1\n3.0D-03\n",
    "1.5 -20 0.003\n",
    "1.5\t-20\t0.003\n",
    "1.5,-20,0.003\n",
    "1.5, -20, 0.003,\n",
    "1.5;-20;0.003\n",
    "1,5;-20;0,003\n",
    "1,5\t-20\t0,003\n",
    "1,5\n-20\n0,003\n",
    "1,5;\n-20;\n0,003;\n;\n",
    "\"1,5\",\"-20\",\"0,003\"\n",
    "\"1.5\"\n\"-20\"\n\"0.003\"\n",
    "sep=;\n1,5\n-20,0\n3,0E-3\n",
    "force\n1.5\n-20\n0.003\n",
    "Run 3, März 2024; final\n\n\"f (N)\"\n-----\n1.5\n-20\n0.003\n",
    "a,b,c\n1.5,-20,0.003\n",
    "# made by savetxt\n1.5\n% a remark\n-20\n0.003\n",
    ",,\n,1.5,\n,-20,\n,0.003,\n,,\n",
    ",0\n0,1.5\n1,-20\n2,0.003\n",
    ",force\n0,1.5\n1,-20\n2,0.003\n",
    "\"\",\"x\"\n\"1\",1.5\n\"2\",-20\n\"3\",0.003\n",
    "\"\";\"x\"\n\"1\";1,5\n\"2\";-20\n\"3\";0,003\n",
    "\u{a0}1.5\n-20\u{a0}\n0.003\n",
];

#[test]
fn ordinary_forms_agree_in_every_encoding_and_line_ending() {
    for text in FORMS.iter().flat_map(|form| ["\n", "\r\n", "\r"].map(|ending| form.replace('\n', ending))) {
        let marked = format!("\u{feff}{text}");
        let (little, big) = (utf16(&marked, u16::to_le_bytes), utf16(&marked, u16::to_be_bytes));
        for bytes in [text.clone().into_bytes(), marked.into_bytes(), little, big, gzip(&text)] {
            assert_eq!(
                vector_from(bytes).map_err(|error| error.to_string()),
                Ok(VALUES.to_vec()),
                "{text:?}"
            );
        }
    }
}

#[test]
fn a_header_may_be_in_a_legacy_code_page() {
    assert_eq!(vector_from(b"Gr\xf6\xdfe\n1.5\n-20\n0.003\n").unwrap(), VALUES);
}

#[test]
fn commas_in_a_single_row_of_integers_separate() {
    assert_eq!(vector_from("2,1\n").unwrap(), [2.0, 1.0]);
    assert_eq!(vector_from("2,-1,0\n").unwrap(), [2.0, -1.0, 0.0]);
}

#[test]
fn two_readings_are_refused() {
    let cases = [
        ("1,5\n2,5\n", 1, "two columns"),
        ("1,234\n56\n", 1, "thousands"),
        ("\"1,234\",\"5\"\n", 1, "thousands"),
        ("2,5;1.234\n", 1, "has a point"),
        ("1.234,5;\n", 1, "has a point"),
        ("x\n1.0 2.0\n3.0 4.0\n", 2, "one row or one column"),
        ("year,value\n1700,5.5\n1701,11.5\n", 2, "one row or one column"),
        ("7\n1 234.5\n", 2, "one row or one column"),
    ];
    for (text, line, cause) in cases {
        let error = vector_from(text).unwrap_err();
        assert!(matches!(error.cause(), Cause::Ambiguous(_)), "{text:?}: {error}");
        assert_mentions(&error.to_string(), &[&format!("line {line}: "), cause]);
    }
}

#[test]
fn no_bad_value_is_passed_over() {
    let cases = [
        ("nan\n1\n", 1, "`nan` is not a finite number"),
        ("x\n-Inf\n1\n", 2, "not a finite number"),
        ("NA\n1\n", 1, "`NA` is not a number"),
        ("1\n#DIV/0!\n2\n", 2, "`#DIV/0!` is not a number"),
        ("*******\n2\n", 1, "is not a number"),
        ("\u{ff11}.\u{ff15}\n2\n", 1, "is not a number"),
        ("1\t2\u{a0}345\n", 1, "is not a number"),
        ("x\n\"\"\n2\n", 2, "missing value"),
        (",1.5,2.5\n", 1, "missing value"),
        ("about 1.5\n2\n", 1, "missing value"),
        ("1.0x\n2\n", 1, "`1.0x` is not a number"),
        ("$5\n2\n", 1, "`$5` is not a number"),
        ("1\r\n2\r\ntotal\r\n", 3, "`total` is not a number"),
        ("1.5,,2.5\n", 1, "is empty"),
        ("1.5\t\t2.5\n", 1, "is empty"),
        ("1.5,\n,2.5\n", 2, "column"),
        ("1+2i\n", 1, "complex"),
        ("a,1\nb,2\n", 2, "no line starts with a number"),
    ];
    for (text, line, cause) in cases {
        assert_mentions(
            &vector_from(text).unwrap_err().to_string(),
            &[&format!("input, line {line}: "), cause],
        );
    }
    assert_mentions(&vector_from("\n").unwrap_err().to_string(), &["empty"]);
    assert_mentions(&vector_from(0.5f64.to_le_bytes()).unwrap_err().to_string(), &["binary"]);
}

#[test]
fn a_spreadsheets_errors_are_refused_at_their_line_in_any_language() {
    let errors = [
        "#ZAHL!",
        "#SPILL!",
        "#ÜBERLAUF!",
        "#¿NOMBRE?",
        "#ДЕЛ/0!",
        "#N/D",
        "########",
        "Err:502",
        "Fehler:504",
    ];
    for error in errors {
        for (text, line) in [("E\n1\n2\n", 1), ("force\nE\n2\n", 2), ("1\nE\n2\n", 2), ("1\n2\n\"E\"", 3)] {
            let refusal = vector_from(text.replace('E', error)).unwrap_err();
            assert_eq!(refusal.line(), Some(line), "{refusal}");
            assert_mentions(&refusal.to_string(), &[error, "is not a number"]);
        }
    }
    assert_eq!(vector_from(b"1\n#\xc7\xcd\xc0\xd7!\n2\n").unwrap_err().line(), Some(2));
}

#[test]
fn comments_and_rules_of_hashes_are_still_passed_over() {
    for start in ["########\n# title\n########\n", "#####\nTitle\n", "#note!\n", "#\n", "time:12\n", "[kg]\n"]
    {
        assert_eq!(vector_from(format!("{start}1.5\n-20\n0.003\n")).unwrap(), VALUES, "{start}");
    }
}

#[test]
fn what_r_pandas_json_and_fortran_write_reads() {
    let forms: [&[u8]; 11] = [
        b"\"x\"\n\"1\" 1.5\n\"2\" -20\n\"3\" 0.003\n",
        b"x\n1 1.5\n2 -20\n3 0.003\n",
        b"\"1\"\t1.5\n\"2\"\t-20\n\"3\"\t0.003\n",
        b"0,1.5\n1,-20.0\n2,0.003\n",
        b"0;1,5\n1;-20,0\n2;0,003\n",
        b"0,1,2\n1.5,-20.0,0.003\n",
        b"[1.5, -20, 3e-3]",
        b"[\n  1.5,\n  -20,\n  0.003\n]\n",
        b"\xd1\xe8\xeb\xe0\n1.5\n-20\n0.003\n",
        b"\xd1\xe8\xeb\xe0 1, \xcd\n\xa01.5\n-20\n0.003\n",
        &[gzip("1.5\n-20\n"), vec![0; 7], gzip("0.003\n"), vec![0; 100_000]].concat(),
    ];
    for form in forms {
        let read = vector_from(form).map_err(|error| error.to_string());
        assert_eq!(read, Ok(VALUES.to_vec()), "{}", form.escape_ascii());
    }
    assert_eq!(vector_from("1 2 3 4 5\n6 7\n").unwrap(), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
    assert_eq!(vector_from("0.1-100\n-0.25+101\n").unwrap(), [0.1e-100, -0.25e101]);
    for no_number in [&b"2024-100\n1\n"[..], b"1.5-2\n1\n", b"\x961.5\n1\n"] {
        assert_eq!(vector_from(no_number).unwrap_err().line(), Some(1));
    }
}
