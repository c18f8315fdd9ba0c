//! Prints the shape, the count and the sum of the real matrix in a file: `describe FILE [--dense]`.

use kron_files::{read_array, read_matrix};

fn main() -> Result<(), String> {
    let path = std::env::args_os().nth(1).ok_or("usage: describe FILE [--dense]")?;
    if std::env::args_os().any(|argument| argument == "--dense") {
        let array = read_array(path).map_err(|error| error.to_string())?;
        array.shape().iter().for_each(|axis| print!("{axis} "));
        println!("{} {:e}", array.len(), array.sum());
    } else {
        let matrix = read_matrix(path).map_err(|error| error.to_string())?;
        let ((rows, cols), entries) = (matrix.shape(), matrix.entries());
        println!("{rows} {cols} {} {:e}", entries.len(), entries.iter().map(|entry| entry.2).sum::<f64>());
    }
    Ok(())
}
