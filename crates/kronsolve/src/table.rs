//! Text in aligned columns.

/// One indented line for each row. Numeric columns are aligned to the right.
pub(crate) fn aligned<const N: usize>(
    headings: [&str; N],
    is_numeric: [bool; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> String {
    let rows: Vec<_> = [headings.map(String::from)].into_iter().chain(rows).collect();
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let pad = |(column, cell): (usize, &String)| match width(column) {
        width if is_numeric[column] => format!("  {cell:>width$}"),
        width => format!("  {cell:<width$}"),
    };
    let line = |row: &[String; N]| row.iter().enumerate().map(pad).collect::<String>();
    rows.iter().map(|row| line(row).trim_end().to_owned() + "\n").collect()
}
