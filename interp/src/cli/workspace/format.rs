//! The text of a workspace: a heading, a script and a seal, and then any number of sealed changes.
//!
//! A change is appended behind a line that starts with QUIT. Once all of it is on the disk, one byte turns that
//! line into a comment. So at every moment the file is a program, and a change that was cut off can be told from
//! damage.
//!
//! A user may edit the comments beside the PUTs. So a seal also holds if the text fits it without them, and text that is
//! written with such comments gets a second checksum, which leaves them out.

use std::borrow::Cow;

use anyhow::{Context, Result, bail, ensure};
use ekz::{Dialect, Snapshot};
use ekz_stdlib::decode;

const HEADING: &str = "\\ ekz workspace, version ";
const VERSION: u64 = 1;
const SEAL: &str = "\\ saved, checksum ";
const SEAL_WITHOUT_COMMENTS: &str = "\\ saved, checksum without comments ";
const UNFINISHED: &str = "\nQUIT \\ holds back the change below until it is whole\n\n";
/// What replaces the first byte of a change.
pub const FINISHED: &[u8; 1] = b"\\";

/// What a file holds.
#[derive(Default)]
pub struct Contents {
    pub dialect: Dialect,
    /// All of it but a change that was cut off.
    pub program: String,
    /// Where the first change begins.
    pub script_length: usize,
    /// Whether the file starts with `program` byte for byte. If an editor has converted it, nothing can be appended.
    pub is_as_written: bool,
}

/// A whole file.
pub fn whole(dialect: Dialect, script: &str) -> String {
    sealed(format!("{HEADING}{VERSION}, dialect {}\n\n{script}", name(dialect)), 0)
}

/// What to append, before its first byte is made [`FINISHED`].
pub fn change(script: &str) -> String {
    sealed(format!("{UNFINISHED}{script}"), UNFINISHED.len())
}

pub fn is_workspace(bytes: &[u8]) -> bool {
    bytes.starts_with(HEADING.as_bytes()) || unconverted(bytes).starts_with(HEADING.as_bytes())
}

pub fn name(dialect: Dialect) -> &'static str {
    if dialect == Dialect::Abc { "abc" } else { "ekz" }
}

/// Checks a file, and says what is wrong with it.
pub fn parse(mut bytes: Vec<u8>) -> Result<Contents> {
    let mut checked = check(&bytes);
    let is_as_written = checked.is_ok();
    if !is_as_written {
        bytes = unconverted(&bytes);
        checked = check(&bytes);
    }
    let (dialect, script_length, end) = checked?;
    bytes.truncate(end);
    let program = String::from_utf8(bytes).ok().with_context(|| damaged("it is not UTF-8".into()))?;
    Ok(Contents { dialect, program, script_length, is_as_written })
}

/// Undoes what an editor or a version control system does to any text: its encoding, its line ends, and its very end.
fn unconverted(bytes: &[u8]) -> Vec<u8> {
    // A text in a workspace may hold a NUL, for which the decoder would take the file for a binary one.
    let text = match str::from_utf8(bytes) {
        Ok(text) => text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"),
        Err(_) => match decode::read_all(decode::Lines::new(bytes)) {
            Ok(text) => text,
            Err(_) => return bytes.into(),
        },
    };
    [text.trim_end(), "\n"].concat().into()
}

/// The dialect, and where the script and the last whole change end.
fn check(bytes: &[u8]) -> Result<(Dialect, usize, usize)> {
    let dialect = heading(bytes)?;
    let script_length = sealed_end(bytes, 0)?;
    let (mut end, unfinished) = (script_length, UNFINISHED.as_bytes());
    while !unfinished.starts_with(bytes[end..].trim_ascii_end()) && !bytes[end..].starts_with(unfinished) {
        let is_change =
            bytes[end..].strip_prefix(FINISHED).is_some_and(|rest| rest.starts_with(&unfinished[1..]));
        ensure!(
            is_change,
            damaged(format!("line {} and what follows are not as ekz wrote them", line_at(bytes, end)))
        );
        end = sealed_end(bytes, end + unfinished.len())?;
    }
    Ok((dialect, script_length, end))
}

fn sealed(mut text: String, checked_from: usize) -> String {
    if let Cow::Owned(bare) = Snapshot::without_comments(&text[checked_from..]) {
        text += &format!("{SEAL_WITHOUT_COMMENTS}{:08x}\n", crc32fast::hash(bare.as_bytes()));
    }
    let seal = seal(crc32fast::hash(&text.as_bytes()[checked_from..]));
    text + &seal
}

fn seal(checksum: u32) -> String {
    format!("{SEAL}{checksum:08x}\n")
}

fn heading(bytes: &[u8]) -> Result<Dialect> {
    ensure!(
        bytes.starts_with(HEADING.as_bytes()),
        "it is damaged or not a workspace: it does not start with `{}`",
        HEADING.trim_end()
    );
    let line = bytes[HEADING.len()..].split(|&byte| byte == b'\n').next().unwrap_or_default();
    let line = String::from_utf8_lossy(line);
    let (version, rest) = line.split_at(line.find(|c: char| !c.is_ascii_digit()).unwrap_or(line.len()));
    if !version.is_empty() && version.parse().map_or(true, |version: u64| version > VERSION) {
        bail!("it has format version {version}, which is newer than this ekz can read (version {VERSION})");
    }
    let is_it =
        |dialect: &Dialect| version.parse() == Ok(VERSION) && rest == format!(", dialect {}", name(*dialect));
    [Dialect::Ekz, Dialect::Abc]
        .into_iter()
        .find(is_it)
        .with_context(|| damaged("its first line is not as ekz wrote it".into()))
}

/// The end of the first seal that fits the text from `start` up to it. A user's comment may look like one.
fn sealed_end(bytes: &[u8], start: usize) -> Result<usize> {
    let (mut checksum, mut end, mut misfit) = (crc32fast::Hasher::new(), start, None);
    for line in bytes[start..].split_inclusive(|&byte| byte == b'\n') {
        if line.starts_with(SEAL.as_bytes()) && line.len() == seal(0).len() {
            if line == seal(checksum.clone().finalize()).as_bytes() {
                return Ok(end + line.len());
            }
            if misfit.is_none() && fits_without_comments(&bytes[start..end], line) {
                return Ok(end + line.len());
            }
            misfit = misfit.or(Some(end));
        }
        checksum.update(line);
        end += line.len();
    }
    bail!(damaged(match misfit {
        Some(at) => format!("the checksum on line {} does not fit the lines above it", line_at(bytes, at)),
        None => "it has been cut short".into(),
    }))
}

/// Whether the text above a seal is as it was written, but for the comments beside its PUTs.
fn fits_without_comments(text: &[u8], seal: &[u8]) -> bool {
    let (Ok(text), Ok(seal)) = (str::from_utf8(text), str::from_utf8(seal)) else { return false };
    let last_line = text.trim_end_matches('\n').rfind('\n').map_or(0, |end| end + 1);
    let (text, expected) = match text[last_line..].strip_prefix(SEAL_WITHOUT_COMMENTS) {
        Some(second) => (&text[..last_line], second),
        None => (text, &seal[SEAL.len()..]),
    };
    expected == format!("{:08x}\n", crc32fast::hash(Snapshot::without_comments(text).as_bytes()))
}

fn damaged(cause: String) -> String {
    format!(
        "it is damaged: {cause}\nhelp: `ekz -w NEW FILE` takes what FILE holds, or your own edits of it, into a new workspace"
    )
}

fn line_at(bytes: &[u8], offset: usize) -> usize {
    1 + bytes[..offset].iter().filter(|&&byte| byte == b'\n').count()
}
