//! The text of a workspace: a heading, a script and a seal, and then any number of sealed changes.
//!
//! A change is appended behind a line that starts with QUIT. Once all of it is on the disk, one byte turns that
//! line into a comment. So at every moment the file is a program, and a change that was cut off can be told from
//! damage.

use anyhow::{Context, Result, bail, ensure};
use ekz::Dialect;

const HEADING: &str = "\\ ekz workspace, version ";
const VERSION: u64 = 1;
const SEAL: &str = "\\ saved, checksum ";
const UNFINISHED: &str = "\nQUIT \\ holds back the change below until it is whole\n\n";
/// What replaces the first byte of a change.
pub const FINISHED: &[u8; 1] = b"\\";

/// What a file holds.
pub struct Contents<'a> {
    pub dialect: Dialect,
    /// All of it but a change that was cut off.
    pub program: &'a str,
    /// Where the first change begins.
    pub script_length: usize,
}

/// A whole file.
pub fn whole(dialect: Dialect, script: &str) -> String {
    sealed(format!("{HEADING}{VERSION}, dialect {}\n\n{script}", name(dialect)), 0)
}

/// What to append, before its first byte is made [`FINISHED`].
pub fn change(script: &str) -> String {
    sealed(format!("{UNFINISHED}{script}"), UNFINISHED.len())
}

pub fn is_workspace(start: &[u8]) -> bool {
    start.starts_with(HEADING.as_bytes())
}

pub fn name(dialect: Dialect) -> &'static str {
    if dialect == Dialect::Abc { "abc" } else { "ekz" }
}

/// Checks a file, and says what is wrong with it.
pub fn parse(bytes: &[u8]) -> Result<Contents<'_>> {
    let dialect = heading(bytes)?;
    let script_length = sealed_end(bytes, 0)?;
    let (mut end, unfinished) = (script_length, UNFINISHED.as_bytes());
    while !unfinished.starts_with(&bytes[end..]) && !bytes[end..].starts_with(unfinished) {
        let is_change =
            bytes[end..].strip_prefix(FINISHED).is_some_and(|rest| rest.starts_with(&unfinished[1..]));
        ensure!(
            is_change,
            damaged(format!("line {} and what follows are not as ekz wrote them", line_at(bytes, end)))
        );
        end = sealed_end(bytes, end + unfinished.len())?;
    }
    let program = str::from_utf8(&bytes[..end]).ok().with_context(|| damaged("it is not UTF-8".into()))?;
    Ok(Contents { dialect, program, script_length })
}

fn sealed(text: String, checked_from: usize) -> String {
    let seal = seal(crc32fast::hash(&text.as_bytes()[checked_from..]));
    text + &seal
}

fn seal(checksum: u32) -> String {
    format!("{SEAL}{checksum:08x}\n")
}

fn heading(bytes: &[u8]) -> Result<Dialect> {
    ensure!(
        is_workspace(bytes),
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
        if line.starts_with(SEAL.as_bytes()) && line.ends_with(b"\n") {
            if line == seal(checksum.clone().finalize()).as_bytes() {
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

fn damaged(cause: String) -> String {
    format!(
        "it is damaged: {cause}\nhelp: `ekz -w NEW FILE` takes what FILE holds, or your own edits of it, into a new workspace"
    )
}

fn line_at(bytes: &[u8], offset: usize) -> usize {
    1 + bytes[..offset].iter().filter(|&&byte| byte == b'\n').count()
}
