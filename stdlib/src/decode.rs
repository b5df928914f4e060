//! Text from bytes, as people save it.

use std::io;
use std::path::Path;

/// The text of a file.
pub fn read_file(path: &Path) -> io::Result<String> {
    std::fs::read_to_string(path)
}
