//! Which lines of a text hold the numbers.

use crate::error::{Cause, Fault, excerpt};

pub(super) const SEPARATORS: [char; 3] = [',', ';', '\t'];

/// What programs write for a missing value. Taking one for a header or a comment would drop an entry.
const PLACEHOLDERS: [&str; 19] = [
    "nan", "inf", "infinity", "na", "n/a", "null", "none", "missing", "true", "false", "#n/a", "#nv",
    "#div/0!", "#value!", "#wert!", "#num!", "#ref!", "#name?", "#null!",
];

#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    /// Counted from 1.
    pub(super) line: usize,
    pub(super) text: &'a str,
}

/// A text without its titles, headers, comments, blank lines and row numbers.
pub(super) struct Table<'a> {
    text: &'a str,
    first_line: usize,
    is_one_row: bool,
    /// The separator after the row numbers that pandas and R write by default.
    after_row_number: Option<char>,
    /// The separator named by Excel's `sep=;` line.
    pub(super) declared_separator: Option<char>,
}

impl<'a> Table<'a> {
    pub(super) fn find(text: &'a str) -> Result<Self, Fault> {
        let first = content(text).find(|row| !is_heading(row.text)).ok_or_else(|| no_numbers(text))?;
        let headings = || content(text).take_while(|row| row.line < first.line);
        let declared = |row: Row| row.text.trim_matches('"').strip_prefix("sep=")?.chars().next();
        let declared_separator = headings().find_map(declared).filter(|c| SEPARATORS.contains(c));
        // pandas heads an unnamed column with `0`, which looks like data.
        let numbered = [Some(first), headings().last()].into_iter().flatten().find_map(|header| {
            row_number_separator(text, header).map(|separator| (header.line + 1, separator))
        });
        let first_line = numbered.map_or(first.line, |(line, _)| line);
        let after_row_number = numbered.map(|(_, separator)| separator);
        let is_one_row = content(text).filter(|row| row.line >= first_line).nth(1).is_none();
        Ok(Self { text, first_line, is_one_row, after_row_number, declared_separator })
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = Row<'a>> {
        content(self.text).skip_while(|row| row.line < self.first_line).map(|row| {
            let cells = self.after_row_number.and_then(|separator| row.text.find(separator));
            Row { text: &row.text[cells.unwrap_or(0)..], ..row }
        })
    }

    pub(super) fn is_one_row(&self) -> bool {
        self.is_one_row
    }

    /// A line where a value seems to be missing, though it could be only an empty row or column, or a title.
    pub(super) fn possible_gap(&self) -> Option<usize> {
        let last = self.rows().last()?;
        if self.is_one_row && self.after_row_number.is_none() && last.text.starts_with([',', ';']) {
            return Some(last.line);
        }
        let heading = content(self.text).take_while(|row| row.line < self.first_line).last();
        if let Some(row) = heading.filter(|row| is_word_and_decimal(row.text)) {
            return Some(row.line);
        }
        // CSV writers quote an empty value that is alone in its row.
        lines(self.text).take(last.line).find(|row| row.text == "\"\"").map(|row| row.line)
    }
}

/// Every line without its padding, whether it ends in LF, CR LF or CR.
fn lines(text: &str) -> impl Iterator<Item = Row<'_>> {
    let lines = text.lines().flat_map(|line| line.trim_end_matches('\r').split('\r'));
    let trimmed =
        lines.map(|line| line.trim_matches(|c: char| c.is_whitespace() && c != '\t' || c == '\x1a'));
    trimmed.zip(1..).map(|(text, line)| Row { line, text })
}

/// The lines that are neither blank nor comments.
fn content(text: &str) -> impl Iterator<Item = Row<'_>> {
    lines(text).filter(|row| {
        let cells = skip_empty_cells(row.text);
        let is_comment = cells.starts_with(['#', '%']) && !is_placeholder(cells);
        !cells.is_empty() && !is_comment
    })
}

fn is_boundary(c: char) -> bool {
    c.is_whitespace() || c == '"' || SEPARATORS.contains(&c)
}

fn skip_empty_cells(line: &str) -> &str {
    line.trim_start_matches(is_boundary)
}

fn is_placeholder(cells: &str) -> bool {
    let cell = cells.split(|c| c == '"' || SEPARATORS.contains(&c)).next().unwrap_or_default().trim();
    let word = cell.trim_start_matches(['+', '-']);
    // Fortran fills a field that is too narrow for its number with stars.
    let is_overflow = (1..30).contains(&cell.len()) && cell.bytes().all(|byte| byte == b'*');
    is_overflow || PLACEHOLDERS.iter().any(|placeholder| word.eq_ignore_ascii_case(placeholder))
}

/// A title or a header has words before any digit; anything else must parse as numbers.
fn is_heading(line: &str) -> bool {
    let cells = skip_empty_cells(line);
    let before_digits = cells.split(|c: char| c.is_ascii_digit()).next().unwrap_or_default();
    let is_rule = cells.len() > 2 && cells.chars().all(|c| c.is_ascii_punctuation() || c.is_whitespace());
    !is_placeholder(cells) && (is_rule || before_digits.contains(char::is_alphabetic))
}

/// Whether `line` looks like `about 1.5`.
fn is_word_and_decimal(line: &str) -> bool {
    line.split_once(' ').is_some_and(|(_, rest)| rest.contains('.') && rest.parse::<f64>().is_ok())
}

/// The separator, if `header` has an empty first cell and the rows below count up from 0 or 1.
fn row_number_separator(text: &str, header: Row) -> Option<char> {
    let separator =
        header.text.trim_start_matches("\"\"").chars().next().filter(|c| SEPARATORS.contains(c))?;
    let mut numbers = content(text).filter(|row| row.line > header.line).map(|row| {
        let (number, value) = row.text.split_once(separator)?;
        number.trim_matches('"').parse::<usize>().ok().filter(|_| !skip_empty_cells(value).is_empty())
    });
    let start = numbers.next()?.filter(|&start| start <= 1)?;
    numbers.zip(start + 1..).all(|(number, expected)| number == Some(expected)).then_some(separator)
}

fn no_numbers(text: &str) -> Fault {
    match content(text).last() {
        Some(row) => {
            Cause::Malformed(format!("no line starts with a number; this one is {}", excerpt(row.text)))
                .at(row.line)
        }
        None => Cause::Malformed("the file is empty: it holds no numbers".into()).into(),
    }
}
