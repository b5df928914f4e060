//! `ekz import`: a workspace of the original ABC, which is a folder with an index, as one script.

use std::fs;
use std::path::{Component, Path};

use anyhow::{Context, Result, bail, ensure};

const INDEX: &str = "perm.abc";

/// The how-tos in the order of the index, and then a PUT for each variable.
pub fn script(folder: &Path) -> Result<String> {
    let index = folder.join(INDEX);
    if !index.exists() {
        let cause = match (folder.is_dir(), folder.join("wsgroup.abc").exists()) {
            (_, true) => "it is a group of workspaces; name one of the folders in it".into(),
            (true, _) => format!("it has no {INDEX}, so it is not a workspace of ABC"),
            _ if folder.exists() => "it is a file, and a workspace of ABC is a folder".into(),
            _ => "there is no such folder".into(),
        };
        bail!("cannot import {}: {cause}", folder.display());
    }
    let entries = entries(&read(&index)?).with_context(|| format!("{} is damaged", index.display()))?;
    let (mut how_tos, mut variables) = (String::new(), String::new());
    for (key, file) in entries {
        // Entries of other kinds are the editor's.
        let Some(name) = key.strip_prefix(|kind| ('1'..='8').contains(&kind)) else { continue };
        let is_plain =
            matches!(Path::new(&file).components().collect::<Vec<_>>()[..], [Component::Normal(_)]);
        ensure!(is_plain, "{} is damaged: {file} is not a file in the workspace", index.display());
        // The original's own examples list variables that they come without.
        if key.starts_with('8') && !folder.join(&file).exists() {
            crate::report::say(&format!(
                "warning: the variable {name} is left out, as its file {file} is missing\n"
            ));
            continue;
        }
        let text = read(&folder.join(&file))?;
        match key.starts_with('8') {
            true => variables += &format!("PUT {} IN {name}\n", text.trim()),
            false => how_tos += &format!("{}\n\n", text.trim_end()),
        }
    }
    Ok(how_tos + &variables)
}

/// The pairs of a table of texts, such as `{["1SAY"]:"say.cmd";["8t"]:"t.cts"}`.
fn entries(index: &str) -> Option<Vec<(String, String)>> {
    let (mut rest, mut entries) = (index.trim().strip_prefix('{')?, Vec::new());
    while rest.trim_start() != "}" {
        if !entries.is_empty() {
            sign(&mut rest, ';')?;
        }
        sign(&mut rest, '[')?;
        let key = text(&mut rest)?;
        sign(&mut rest, ']')?;
        sign(&mut rest, ':')?;
        entries.push((key, text(&mut rest)?));
    }
    Some(entries)
}

fn sign(rest: &mut &str, sign: char) -> Option<()> {
    *rest = rest.trim_start().strip_prefix(sign)?;
    Some(())
}

/// Takes a text in quotes. A name may have a quote in it, which is then doubled.
fn text(rest: &mut &str) -> Option<String> {
    let (mut pieces, mut unread) = (Vec::new(), rest.trim_start());
    while let Some(opened) = unread.strip_prefix('"') {
        let (piece, after) = opened.split_once('"')?;
        pieces.push(piece);
        unread = after;
    }
    *rest = unread;
    (!pieces.is_empty()).then(|| pieces.join("\""))
}

/// The original knows no encoding: what is not UTF-8 is taken as Latin-1.
fn read(file: &Path) -> Result<String> {
    let bytes = fs::read(file).with_context(|| format!("cannot read {}", file.display()))?;
    let text = String::from_utf8(bytes)
        .unwrap_or_else(|error| error.as_bytes().iter().copied().map(char::from).collect());
    Ok(text.replace("\r\n", "\n"))
}
