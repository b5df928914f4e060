//! File URIs and paths.

use std::path::{Path, PathBuf};

use ekz_stdlib::os_text;
use gen_lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// None unless it names a file of this machine's.
pub fn to_path(uri: &Uri) -> Option<PathBuf> {
    let (_, rest) = uri.0.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file"))?;
    let path = match rest.strip_prefix("//") {
        Some(rest) => rest.strip_prefix("localhost").unwrap_or(rest),
        None => rest,
    };
    path.starts_with('/').then(|| from_bytes(percent_decode_str(path).collect()))
}

pub fn of_path(path: &Path) -> Uri {
    let bytes = match cfg!(windows) {
        true => {
            format!("/{}", os_text::to_text(path).trim_start_matches(r"\\?\").replace('\\', "/")).into_bytes()
        }
        false => path.as_os_str().as_encoded_bytes().to_vec(),
    };
    Uri(format!("file://{}", percent_encode(&bytes, ESCAPED)))
}

#[cfg(unix)]
fn from_bytes(path: Vec<u8>) -> PathBuf {
    <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(path).into()
}

/// The slash before the letter of a drive is not part of the path.
#[cfg(not(unix))]
fn from_bytes(path: Vec<u8>) -> PathBuf {
    String::from_utf8_lossy(&path[1..]).into_owned().into()
}
