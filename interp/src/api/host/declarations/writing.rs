//! Writes what an interpreter gives its scripts as a declarations file.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};

use ekz_parser::source::{Name, Span};
use ekz_parser::statement::Dialect;
use ekz_stdlib::os_text;
use foldhash::HashMap;

use super::layout::{INDENT, is_comment, margin, opens_declaration};
use super::order::{Item, items_in_order};
use crate::api::host::help::DEFAULT_SECTION;
use crate::definitions::{FormOffer, FunctionOffer, Help, Import, Key, ScopeId, Type};
use crate::engine::{Engine, Used, program_lines};
use crate::{Interpreter, Result, Source};

/// `folder` is that of the file, as a canonical path.
pub fn write(engine: &Engine, folder: &Path) -> Result<String> {
    let mut trial = Interpreter::new();
    trial.set_resolver(Source::read_beside);
    trial.grant_system_access(Vec::new());
    let libraries = engine.libraries_read().map(|(used, scope)| (scope, used)).collect();
    let mut writer = Writer {
        engine,
        folder,
        libraries,
        text: String::new(),
        section: DEFAULT_SECTION.into(),
        trial,
        tried: 0,
    };
    writer.opening();
    writer.supplied_libraries();
    for item in items_in_order(engine) {
        match item {
            Item::Function(offer) => writer.function(offer),
            Item::Form(offer) => writer.form(offer),
            Item::Definition(statement) => writer.definition(statement.extent),
            Item::Use(import) => writer.import(import),
            Item::Removal(keyword) => writer.removal(keyword)?,
        }
    }
    writer.included_files();
    writer.variables();
    writer.restrictions();
    writer.try_out()?;
    Ok(writer.text)
}

struct Writer<'a> {
    engine: &'a Engine,
    folder: &'a Path,
    libraries: HashMap<ScopeId, &'a Used>,
    text: String,
    section: Name,
    /// An interpreter that has loaded the first `tried` bytes of the text.
    trial: Interpreter,
    tried: usize,
}

impl Writer<'_> {
    fn line(&mut self, line: &str) {
        self.text.extend([line.trim_end(), "\n"]);
    }

    /// Starts an entry, after an empty line.
    fn entry(&mut self, line: &str) {
        self.line("");
        self.line(line);
    }

    /// Starts an entry that the help lists.
    fn entry_with_help(&mut self, help: &Help, line: &str) {
        self.enter_section(&help.section);
        self.line("");
        self.line_with_help("", help, line);
    }

    fn line_with_help(&mut self, margin: &str, help: &Help, line: &str) {
        for comment in help.text.lines().flat_map(|line| line.split('\r')) {
            self.line(&format!("{margin}\\ {comment}"));
        }
        self.line(&format!("{margin}{line}"));
    }

    fn enter_section(&mut self, section: &Name) {
        if *section != self.section {
            self.section = section.clone();
            self.entry(&format!("section {}", quoted(&section.replace(['\n', '\r'], " "))));
        }
    }

    /// Loads what has been written since the last time, so that a host never hands out a file that the tools refuse.
    fn try_out(&mut self) -> Result<()> {
        let name = os_text::to_text(&self.folder.join(Interpreter::DECLARATIONS_FILE));
        let new = Source::new(name, &self.text[self.tried..]);
        self.tried = self.text.len();
        self.trial.load_declarations(&new).into_iter().next().map_or(Ok(()), Err)
    }

    fn opening(&mut self) {
        self.line("\\ What the host gives its scripts, for `ekz check`, `ekz fmt` and `ekz lsp`.");
        self.entry(match self.engine.forms.dialect() {
            Dialect::Ekz => "dialect ekz",
            Dialect::Abc => "dialect abc",
        });
        if self.engine.definitions.offers.wants_result {
            self.line("result");
        }
    }

    /// The libraries from `add_library`, and the used files that the host's resolver has made up.
    fn supplied_libraries(&mut self) {
        let uses = &self.engine.uses;
        for (name, supplied) in uses.supplied.iter() {
            self.enter_section(&supplied.section);
            self.library(name, &supplied.source.text);
        }
        let libraries = self.engine.libraries_read().filter_map(|(used, _)| match used {
            Used::File(identity) => Some(&**identity),
            Used::Module(_) => None,
        });
        let used: BTreeSet<&str> =
            libraries.chain(self.engine.files_included().map(|(file, _)| file)).collect();
        for identity in used {
            if self.supplied_as(identity).is_none()
                && !is_real_file(identity)
                && let Some(Ok(source)) = uses.resolver.as_ref().map(|resolver| resolver(identity, ""))
            {
                self.library(identity, &source.text);
            }
        }
    }

    fn library(&mut self, name: &str, text: &str) {
        self.entry(&format!("library {}", quoted(name)));
        program_lines(text.trim_end()).for_each(|line| self.line(&format!("{INDENT}{line}")));
    }

    fn function(&mut self, FunctionOffer { key, help, types, is_async }: &FunctionOffer) {
        let manner = if *is_async { "async " } else { "" };
        let kind =
            if matches!(key, Key::Function { is_predicate: true, .. }) { "predicate" } else { "function" };
        let mut line = format!("{manner}{kind} {}", on_one_line(&help.usage));
        if types.operands.iter().any(|operand| *operand != Type::Any) {
            let operands: Vec<String> = types.operands.iter().map(Type::to_string).collect();
            line.extend([": ", &operands.join(", ")]);
        }
        if types.result != Type::Any {
            line.extend([" -> ", &types.result.to_string()]);
        }
        self.entry_with_help(help, &line);
    }

    fn form(&mut self, offer: &FormOffer) {
        let manner = if offer.is_async { "async " } else { "" };
        let storing = if offer.stores_holes { "storing " } else { "" };
        let help = &offer.members[0].help;
        self.entry_with_help(help, &format!("{manner}{storing}statement {}", on_one_line(&help.usage)));
        for clause in &offer.members[1..] {
            self.line_with_help(INDENT, &clause.help, &format!("clause {}", on_one_line(&clause.help.usage)));
        }
    }

    /// Copies a how-to or a GRAMMAR with its comments, and moves it to the margin.
    fn definition(&mut self, extent: Span) {
        let Some(source) = self.engine.sources.get(extent.file) else { return };
        let (_, mut start, heading) = source.line_at(extent.start);
        let own_margin = margin(heading);
        while let Some((_, above, line)) = start.checked_sub(1).map(|offset| source.line_at(offset as u32))
            && is_comment(line)
            && margin(line) == own_margin
        {
            start = above;
        }
        let (_, last_start, last) = source.line_at(extent.end);
        self.line("");
        for line in source.text[start..last_start + last.len()].lines() {
            let line = line.strip_prefix(own_margin).unwrap_or(line.trim_start());
            // Such a line is between brackets, where its indentation means nothing.
            let indent = if opens_declaration(line) { INDENT } else { "" };
            self.line(&format!("{indent}{line}"));
        }
    }

    fn import(&mut self, import: &Import) {
        let library = match self.libraries.get(&import.scope) {
            Some(Used::File(identity)) if self.supplied_as(identity).is_none() => {
                quoted(&self.path_of(identity))
            }
            _ => import.library.to_string(),
        };
        let list = self.engine.sources.get(import.at.file).map_or("", |source| {
            let (_, start, line) = source.line_at(import.at.end);
            &line[import.at.end as usize - start..]
        });
        self.entry(&format!("USE {library}{list}"));
    }

    fn removal(&mut self, keyword: &str) -> Result<()> {
        // What had brought the statement may be gone too.
        self.try_out()?;
        if self.trial.engine.forms.find(keyword).is_some() {
            let follows_another =
                self.text.lines().next_back().is_some_and(|last| last.starts_with("without "));
            if !follows_another {
                self.line("");
            }
            self.line(&format!("without {keyword}"));
        }
        Ok(())
    }

    fn included_files(&mut self) {
        let own = self.engine.files_included().filter(|(_, scope)| *scope == ScopeId::PROGRAM);
        for path in own.map(|(identity, _)| self.path_of(identity)).collect::<BTreeSet<_>>() {
            self.entry(&format!("included {}", quoted(&path)));
        }
    }

    /// A value tells nothing of the next one that the host will set, so only a declared variable has a type.
    fn variables(&mut self) {
        let Engine { definitions, .. } = self.engine;
        let is_own = |name: &&Name| {
            self.engine.variable(name).is_some()
                && definitions.variable_import(name, ScopeId::PROGRAM).is_none()
        };
        let set = definitions.globals(ScopeId::PROGRAM).map(|(_, name)| name).filter(is_own);
        let declared = definitions.offers.variables.iter().map(|(name, variable)| (name, Some(variable)));
        for (name, variable) in set.map(|name| (name, None)).chain(declared).collect::<BTreeMap<_, _>>() {
            let of = variable.map(|variable| &variable.of).filter(|of| **of != Type::Any);
            let line = of.map_or_else(|| format!("variable {name}"), |of| format!("variable {name}: {of}"));
            match variable {
                Some(variable) => self.entry_with_help(&variable.help, &line),
                None => self.entry(&line),
            }
        }
    }

    fn restrictions(&mut self) {
        let Engine { definitions, forms, uses, .. } = self.engine;
        let names: BTreeSet<&Name> =
            definitions.callees(ScopeId::PROGRAM).map(|(key, _)| key.name()).collect();
        let (protected, free): (Vec<&Name>, Vec<&Name>) = names
            .into_iter()
            .partition(|name| forms.is_protected(name) || definitions.offers.protected.contains(*name));
        if !protected.is_empty() {
            self.line("");
            match free.is_empty() {
                true => self.line("protect"),
                false => protected.iter().for_each(|name| self.line(&format!("protect {name}"))),
            }
        }
        let access = [("files", uses.resolver.is_some()), ("system", uses.has_system_access)];
        let lacking: Vec<&str> =
            access.into_iter().filter(|(_, has_it)| !has_it).map(|(name, _)| name).collect();
        if !lacking.is_empty() {
            self.entry(&format!("without {}", lacking.join(", ")));
        }
    }

    fn supplied_as(&self, identity: &str) -> Option<&str> {
        let (name, _) = self.engine.uses.supplied.get_key_value(identity.split_once('/')?.1)?;
        (self.engine.uses.supplied[name].source.identity == identity).then_some(name)
    }

    /// What a USE in the declarations calls a used file.
    fn path_of(&self, identity: &str) -> String {
        let file = os_text::to_path(identity);
        let common = self.folder.components().zip(file.components()).take_while(|(a, b)| a == b).count();
        if !is_real_file(identity) || common == 0 {
            return self.supplied_as(identity).unwrap_or(identity).to_owned();
        }
        let up = self.folder.components().skip(common).map(|_| Component::ParentDir);
        let relative: PathBuf = up.chain(file.components().skip(common)).collect();
        os_text::to_text(&relative).replace(std::path::MAIN_SEPARATOR, "/")
    }
}

fn is_real_file(identity: &str) -> bool {
    let path = os_text::to_path(identity);
    path.is_absolute() && path.is_file()
}

/// A heading may have line ends and comments between its brackets.
fn on_one_line(heading: &str) -> String {
    let code = heading.lines().flat_map(|line| line.split('\\').next());
    code.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ")
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\"").replace('`', "``"))
}
