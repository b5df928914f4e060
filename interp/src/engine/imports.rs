//! Brings what a library shares into its user's scope: all that is asked for, or nothing.

use std::rc::Rc;

use ekz_parser::source::{Name, Problem, Remedy, Span, Word, abridged};
use ekz_parser::statement::{IfDefined, Listed, Use};
use foldhash::{HashMap, HashSet};

use super::libraries::{Export, Exports};
use super::uses::{Completed, Used};
use super::{Engine, Result};
use crate::definitions::{Callee, Import, Key, Link};

/// What a USE asks for.
pub(super) struct Request<'a> {
    /// The library as it is written, and where.
    pub library: Name,
    pub at: Span,
    pub extent: Span,
    pub list: Option<&'a [Listed]>,
}

/// What a name that is about to come in already means to the user.
enum Standing<'a> {
    Free,
    /// The very thing that is coming in.
    Same,
    /// Something of the user's own or the host's, with its place if it has one.
    Own(Span),
    Imported(&'a Import),
}

impl Engine {
    /// `used` is loaded.
    pub(super) fn import(&mut self, used: &Used, request: &Request) -> Result<()> {
        let library = &self.uses.libraries[used];
        let scope = library.scope;
        let (Some(exports), Some(grammar)) =
            (library.exports.clone(), self.definitions.forms(scope).cloned())
        else {
            return Ok(());
        };
        let everything: Vec<Listed>;
        let wanted = match request.list {
            Some(list) => list,
            None if self.has_whole(used) => &[],
            None => {
                let listed = |name: &Name| Listed {
                    name: Word { text: name.clone(), span: request.at },
                    new_name: None,
                };
                everything = exports.keys().map(listed).collect();
                &everything
            }
        };
        let is_whole_module = request.list.is_none() && matches!(used, Used::Module(_));
        self.drop_outdated_code();
        let names = self.admit_names(request, wanted, &exports, is_whole_module)?;
        let if_defined = match request.list {
            Some(_) => IfDefined::Refuse,
            None if is_whole_module => IfDefined::Redefine,
            None => IfDefined::Skip,
        };
        let by = Use { library: &request.library, at: request.at, if_defined };
        let forms = self.forms.import(&grammar, by, wanted)?;

        let admitted: HashSet<&Name> = forms.iter().map(|form| &form.keyword).chain(names).collect();
        let hold = self.sources.hold(request.at.file, size_of::<Import>());
        let import = Rc::new(Import { library: request.library.clone(), scope, at: request.at, _hold: hold });
        for listed in wanted.iter().filter(|listed| admitted.contains(&listed.given_name().text)) {
            self.bring_in(&listed.given_name().text, &exports[&listed.name.text], &import);
        }
        if request.list.is_none() {
            self.note_whole(used);
        }
        if self.uses.log.is_some() {
            let list = self.list_to_save(request, wanted, &exports).filter(|_| !is_whole_module);
            self.log_use(Completed { extent: request.extent, used: used.clone(), list, is_library: true });
        }
        Ok(())
    }

    /// Checks the names in `wanted`, and gives those that are to come in. The grammar checks the keywords.
    fn admit_names<'a>(
        &self,
        request: &Request,
        wanted: &'a [Listed],
        exports: &Exports,
        is_whole_module: bool,
    ) -> Result<Vec<&'a Name>> {
        let mut admitted = Vec::new();
        let mut given = HashMap::<&Name, &Listed>::default();
        for listed in wanted {
            let export =
                exports.get(&listed.name.text).ok_or_else(|| self.not_shared(request, listed, exports))?;
            if listed.is_keyword() {
                continue;
            }
            let name = &listed.given_name().text;
            let refusal = |cause: String| refusal(request, listed, export, cause);
            if let Some(earlier) =
                given.insert(name, listed).filter(|earlier| earlier.name.text != listed.name.text)
            {
                let problem = refusal(format!("it would bring {name} twice"));
                return Err(problem.related(earlier.given_name().span, "this is the other").into());
            }
            match self.standing(name, export, is_whole_module) {
                Standing::Free => admitted.push(name),
                Standing::Same => {}
                Standing::Own(_) if request.list.is_none() => {}
                Standing::Own(at) => {
                    return Err(refusal(format!("{name} already has a meaning here"))
                        .related(at, "it is this")
                        .into());
                }
                Standing::Imported(other) => {
                    let problem = refusal(format!("both it and {} bring {name}", abridged(&other.library)));
                    return Err(problem.related(other.at, format!("this has brought {name}")).into());
                }
            }
        }
        Ok(admitted)
    }

    fn standing(&self, name: &Name, export: &Export, is_whole_module: bool) -> Standing<'_> {
        let definitions = &self.definitions;
        let scope = definitions.current;
        let mut standing = Standing::Free;
        let accepts = export.accepts.as_ref().map(|_| Key::accepts(name));
        for key in Key::all(name).chain(accepts) {
            match definitions.origin(&key, scope) {
                None => {}
                Some((link, Some(_)))
                    if export.definitions.iter().chain(&export.accepts).any(|it| *it == link) =>
                {
                    standing = Standing::Same;
                }
                // All modules can be used together.
                Some((link, Some(_)))
                    if is_whole_module && definitions.is_module(link.scope) && link.key == key => {}
                Some((_, Some(import))) => return Standing::Imported(import),
                Some((_, None)) => match definitions.own(&key, scope) {
                    Some(Callee::HowTo(id)) => return Standing::Own(definitions.how_to(id).heading.span()),
                    _ => return Standing::Own(Span::default()),
                },
            }
        }
        let Some(global) = definitions.find_global(name, scope) else { return standing };
        match definitions.variable_import(name, scope) {
            Some(_) if export.variable == Some(global) => Standing::Same,
            Some(import) => Standing::Imported(import),
            // A variable merely hides a function, for as long as it has a value.
            None if export.variable.is_some() && definitions.exists(global) => Standing::Own(Span::default()),
            None => standing,
        }
    }

    fn bring_in(&mut self, name: &Name, export: &Export, import: &Rc<Import>) {
        let renamed = export.definitions.iter().map(|link| (link.key.renamed(name), link));
        for (key, link) in renamed.chain(export.accepts.iter().map(|link| (Key::accepts(name), link))) {
            self.definitions.import(key, Link::clone(link), import.clone());
        }
        if let Some(global) = export.variable {
            self.definitions.import_variable(name, global, import.clone());
        }
    }

    /// The list with which a USE gets the same names again, even if what hides the others has gone by then.
    fn list_to_save(&self, request: &Request, wanted: &[Listed], exports: &Exports) -> Option<Vec<String>> {
        let has_come = |listed: &&Listed| {
            matches!(
                self.standing(&listed.given_name().text, &exports[&listed.name.text], false),
                Standing::Same
            )
        };
        let written = |listed: &Listed| match &listed.new_name {
            Some(new_name) => format!("{} AS {}", listed.name.text, new_name.text),
            None => listed.name.text.to_string(),
        };
        let list: Vec<String> = wanted.iter().filter(has_come).map(written).collect();
        (request.list.is_some() || wanted.is_empty() || list.len() < wanted.len()).then_some(list)
    }

    fn not_shared(&self, request: &Request, listed: &Listed, exports: &Exports) -> Problem {
        let Word { text: name, span } = &listed.name;
        let problem =
            Problem::refusal(*span, format!("{} does not share {name}", abridged(&request.library)));
        let mut definitions = exports.values().flat_map(|export| &export.definitions);
        let owner =
            definitions.find_map(|link| self.definitions.forms(link.scope)?.clause(name)?.owner.clone());
        if let Some(owner) = owner {
            return problem.help(format!("{name} is a clause, which comes along with {owner}"));
        }
        const MOST_SHOWN: usize = 30;
        let names: Vec<&str> = exports.keys().take(MOST_SHOWN).map(|name| &**name).collect();
        let more = if exports.len() > MOST_SHOWN { ", ..." } else { "" };
        problem
            .note(format!("it shares {}{more}", names.join(", ")))
            .suggest(name, exports.keys().map(|name| &**name))
    }
}

fn refusal(request: &Request, listed: &Listed, export: &Export, cause: String) -> Problem {
    let library = abridged(&request.library);
    let name = &listed.name.text;
    Problem::refusal(listed.name.span.to(listed.given_name().span), format!("cannot use {library}: {cause}"))
        .label("nothing of it is brought in")
        .related(export.at, "it shares this")
        .remedy(Remedy::ImportAs { at: request.at, name: name.clone(), new_name: format!("other.{name}") })
        .help(format!(
            "list what you need after a colon, and give this one another name: `USE {library}: {name} AS other.{name}`"
        ))
}
