//! File names, arguments and environment variables as texts, and back.
//!
//! On Unix these are bytes, which need not be UTF-8. Each byte that is not becomes a private-use character, U+10FE00
//! plus the byte. So such a name can be joined, compared and saved like any text, and still finds its file.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::path::Path;

#[cfg(unix)]
const BASE: u32 = 0x10_FE00;

/// The text for what the system has given.
#[cfg(unix)]
pub fn to_text(name: &(impl AsRef<OsStr> + ?Sized)) -> String {
    let escaped = |&byte: &u8| char::from_u32(BASE + u32::from(byte));
    let mut text = String::new();
    for chunk in name.as_ref().as_encoded_bytes().utf8_chunks() {
        for character in chunk.valid().chars() {
            match byte_of(character) {
                Some(_) => text.extend(character.to_string().as_bytes().iter().filter_map(escaped)),
                None => text.push(character),
            }
        }
        text.extend(chunk.invalid().iter().filter_map(escaped));
    }
    text
}

/// The path that a text stands for.
#[cfg(unix)]
pub fn to_path(text: &str) -> Cow<'_, Path> {
    use std::os::unix::ffi::OsStringExt;
    if !text.chars().any(|character| byte_of(character).is_some()) {
        return Path::new(text).into();
    }
    let mut bytes = Vec::new();
    for character in text.chars() {
        match byte_of(character) {
            Some(byte) => bytes.push(byte),
            None => bytes.extend(character.encode_utf8(&mut [0; 4]).bytes()),
        }
    }
    Cow::Owned(std::ffi::OsString::from_vec(bytes).into())
}

/// An ASCII byte is never escaped, so no text can hide a slash.
#[cfg(unix)]
fn byte_of(character: char) -> Option<u8> {
    u8::try_from(u32::from(character).checked_sub(BASE)?).ok().filter(|byte| !byte.is_ascii())
}

/// The text for what the system has given.
#[cfg(not(unix))]
pub fn to_text(name: &(impl AsRef<OsStr> + ?Sized)) -> String {
    name.as_ref().to_string_lossy().into_owned()
}

/// The path that a text stands for.
#[cfg(not(unix))]
pub fn to_path(text: &str) -> Cow<'_, Path> {
    Path::new(text).into()
}
