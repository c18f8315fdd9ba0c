use super::{SADDLE, run};
use crate::support::{Scratch, doubles, npy};

#[test]
fn bad_flags_are_named() {
    let cases: [(&str, &[&str]); 16] = [
        ("solve", &["--matrix", "--toeplitz"]),
        ("solve stokes --size 0", &["size"]),
        ("solve stokes --size -3", &["--size"]),
        ("solve cavity --size 7", &["even"]),
        ("solve stokes --size 4 --nu -1", &["viscosity"]),
        ("solve stokes --size 4 --nu nan", &["NaN"]),
        ("solve stokes --size 4 --rtol -1e-3", &["rtol"]),
        ("solve stokes --size 4 --rtol nan", &["rtol"]),
        ("solve stokes --size 4 --threads 0", &["--threads"]),
        ("solve stokes --size 4 --split 32,16", &["--split"]),
        ("solve stokes --size 4 --matrix k.mtx", &["--matrix"]),
        ("solve stokes --size 4 --rhs b.npy --solution ones", &["--solution"]),
        ("solve stokes --size 4 --param alpha=1", &["alpha", "--method"]),
        ("solve stokes --size 4 --method lss --param alpha", &["NAME=VALUE"]),
        ("solve stokes --size 4 --method lss --param alpha=-1", &["alpha", "-1"]),
        ("solve poisson --size 4 --method lss", &["lss", "block"]),
    ];
    cases.into_iter().for_each(|(arguments, parts)| run(arguments).expect_refusal(parts));
}

#[test]
fn misspelt_names_get_a_suggestion() {
    let cases = [
        ("slove", "'solve'"),
        ("solve stoks --size 4", "'stokes'"),
        ("solve stokes --size 4 --maxiter 9", "'--max-iter'"),
        ("solve stokes --size 4 --method usawa", "'uzawa'"),
        ("solve stokes --size 4 --solver minress", "'minres'"),
        ("solve stokes --size 4 --method lss --param alpah=1", "'alpha'"),
        ("compare stokes --size 4 --methods lss,usawa", "'uzawa'"),
        ("reproduce lcsr", "'lcrs'"),
    ];
    cases.into_iter().for_each(|(arguments, name)| run(arguments).expect_refusal(&["similar", name]));
}

#[test]
fn bad_files_are_named() {
    let scratch = Scratch::new();
    scratch.file("k.mtx", SADDLE);
    scratch.file("cut.mtx", &SADDLE[..SADDLE.len() - 6]);
    scratch.file("wide.mtx", "%%MatrixMarket matrix array real general\n1 2\n1\n2\n");
    scratch.file("z.csv", "1\n2\n3\n4+1j\n");
    scratch.file("three.csv", "1\n2\n3\n");
    scratch.file("other.csv", "5\n2\n3\n");
    scratch.file("nan.csv", "1\n2\nnan\n4\n");
    scratch.file("five.npy", npy("<f8", "False", "(5,)", &doubles(&[1.0; 5])));
    let cases: [(&str, &[&str]); 11] = [
        ("--matrix missing.mtx", &["missing.mtx", "cannot be read"]),
        ("--matrix cut.mtx", &["cut.mtx, line 7", "cut off"]),
        ("--matrix wide.mtx", &["wide.mtx", "1 x 2", "square"]),
        ("--matrix k.mtx --x0 z.csv", &["z.csv", "complex"]),
        ("--matrix k.mtx --split 2,1", &["adds up to 3", "k.mtx has 4 rows"]),
        ("--matrix k.mtx --rhs three.csv", &["three.csv, line 3", "is 3", "needs 4"]),
        ("--matrix k.mtx --rhs nan.csv", &["nan.csv, line 3", "not a finite number"]),
        ("--matrix k.mtx --x0 five.npy", &["five.npy", "is 5", "needs 4"]),
        ("--matrix k.mtx --rhs .", &["cannot be read"]),
        ("--toeplitz three.csv --row five.npy", &["five.npy", "is 5", "needs 3"]),
        ("--toeplitz three.csv --row other.csv", &["other.csv"]),
    ];
    for (arguments, parts) in cases {
        scratch.run(&format!("solve {arguments}")).expect_refusal(parts);
    }
}

#[test]
fn output_paths_are_checked_before_the_input_is_touched() {
    let scratch = Scratch::new();
    std::fs::create_dir(scratch.path("folder.npy")).unwrap();
    let cases = [
        ("--out nowhere/x.npy", "cannot be written"),
        ("--out folder.npy", "not a regular file"),
        ("--out x.dat", ".npy"),
        ("--plot nowhere/p.png", "cannot be written"),
        ("--plot p.pdf", ".svg or .png"),
    ];
    for (flag, cause) in cases {
        scratch.run(&format!("solve --matrix missing.mtx {flag}")).expect_refusal(&[&flag[7..], cause]);
    }
    assert_eq!(scratch.names(), ["folder.npy"]);
}

#[test]
fn sizes_beyond_memory_are_refused_with_the_amount() {
    for subcommand in ["solve", "compare", "spectrum", "export --out k.mtx"] {
        run(&format!("{subcommand} stokes --size 3000000"))
            .expect_refusal(&["27000000000000 unknowns", "PiB of memory"]);
    }
    run("solve stokes3d --size 18446744073709551615").expect_refusal(&["18446744073709551615"]);
}
