//! What the readers had to say of the files.

use std::path::Path;

use kron_files::internal::Remark;

use super::console;

#[derive(Default)]
pub(super) struct Remarks {
    pub(super) notes: Vec<String>,
    /// These have been printed already, since they may explain a refusal that follows.
    pub(super) warnings: Vec<String>,
}

impl Remarks {
    pub(super) fn add(&mut self, path: &Path, remarks: Vec<Remark>) {
        for remark in remarks {
            match remark {
                Remark::Note(text) => self.notes.push(format!("{}: {text}", file_name(path))),
                Remark::Warning(text) => self.warn(path, &text),
                Remark::MayStartWithHeader => self.warn(
                    path,
                    "its first line, `0`, was read as a value, but pandas writes it as a header; if it is one, \
                     remove it, and if not, write 0.0",
                ),
            }
        }
    }

    fn warn(&mut self, path: &Path, text: &str) {
        let warning = format!("{}: {text}", file_name(path));
        console::complain("warning", &warning);
        self.warnings.push(warning);
    }

    /// The notes, as lines of a summary.
    pub(super) fn lines(&self) -> impl Iterator<Item = (&'static str, String)> {
        self.notes
            .iter()
            .enumerate()
            .map(|(index, note)| (if index == 0 { "read" } else { "" }, note.clone()))
    }
}

pub(super) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).display().to_string()
}
