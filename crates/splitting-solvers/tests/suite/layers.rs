//! The crate's modules import one way: each uses only those that `lib.rs` declares before it.

use std::fs;
use std::path::{Path, PathBuf};

fn sources(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.with_extension("rs")],
    }
}

/// The first segment of each path from the crate's root. Links in comments may point anywhere.
fn imports(source: &str) -> Vec<String> {
    let code = source.lines().filter(|line| !line.trim_start().starts_with("//"));
    let paths = code.flat_map(|line| line.split("crate::").skip(1));
    paths
        .map(|path| path.chars().take_while(|&letter| letter.is_alphanumeric() || letter == '_').collect())
        .collect()
}

#[test]
fn modules_import_only_those_above_them() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let lib = fs::read_to_string(root.join("lib.rs")).unwrap();
    let modules: Vec<_> =
        lib.lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')).collect();
    let mut count = 0;
    for (place, module) in modules.iter().enumerate() {
        for file in sources(&root.join(module)) {
            for import in imports(&fs::read_to_string(&file).unwrap()) {
                assert!(modules[..=place].contains(&import.as_str()), "{file:?} imports `crate::{import}`");
                count += 1;
            }
        }
    }
    assert!(modules.len() > 10 && count > 100, "the scan has missed the code");
}
