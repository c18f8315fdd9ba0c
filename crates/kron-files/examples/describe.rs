//! Prints the rows, columns, nonzeros and sum of the real matrix in a file.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: describe FILE")?;
    let matrix = kron_files::read_matrix(path).map_err(|error| error.to_string())?;
    let ((rows, cols), entries) = (matrix.shape(), matrix.entries());
    println!("{rows} {cols} {} {:e}", entries.len(), entries.iter().map(|entry| entry.2).sum::<f64>());
    Ok(())
}
