//! What is in force in an interpreter, in an order in which it can be defined again.
//!
//! That is the order in which it was defined, but for a statement that has been redefined since another definition
//! used it: that one moves up.

use std::rc::Rc;

use ekz_parser::source::{Name, Span, deeper};
use ekz_parser::statement::{Declaration, Statement};
use foldhash::HashMap;

use crate::definitions::{FormOffer, FunctionOffer, Import, Key, ScopeId};
use crate::engine::Engine;

pub enum Item<'a> {
    Function(&'a FunctionOffer),
    Form(&'a FormOffer),
    /// A how-to or a GRAMMAR.
    Definition(&'a Rc<Statement>),
    Use(&'a Import),
    /// The removal of the statement or clause with this keyword.
    Removal(&'a Name),
}

pub fn items_in_order(engine: &Engine) -> Vec<Item<'_>> {
    let mut items = placed_items(engine);
    items.sort_by_key(|(place, _)| (place.file, place.start));
    // The two how-tos of a GRAMMAR have one place, and so have all that a USE has brought in.
    items.dedup_by(|later, earlier| later.0 == earlier.0 && !matches!(later.1, Item::Removal(_)));
    // A host may take its functions from a hash table, whose order would change the file each time.
    for run in
        items.chunk_by_mut(|a, b| a.1.function_section().is_some_and(|it| Some(it) == b.1.function_section()))
    {
        run.sort_by_key(|(_, item)| item.function_name());
    }
    let needs = needs(engine, &items);
    let mut waiting: Vec<Option<Item>> = items.into_iter().map(|(_, item)| Some(item)).collect();
    let mut ordered = Vec::new();
    for index in 0..waiting.len() {
        move_after_needs(index, &needs, &mut waiting, &mut ordered);
    }
    ordered
}

/// Each item with the place where it was written. Sources are numbered in the order in which they were read.
fn placed_items(engine: &Engine) -> Vec<(Span, Item<'_>)> {
    let definitions = &engine.definitions;
    let offers = &definitions.offers;
    let mut items = Vec::new();
    for key in definitions.hosts_keys() {
        let Some(id) = definitions.host_id(key) else { continue };
        items.push(match key {
            Key::Function { .. } => {
                (offers.functions[&id].help.order, Item::Function(&offers.functions[&id]))
            }
            Key::Command(_) => (offers.forms[&id].members[0].help.order, Item::Form(&offers.forms[&id])),
        });
    }
    let own = definitions.how_tos(ScopeId::PROGRAM).filter(|(_, how_to)| how_to.scope == ScopeId::PROGRAM);
    items.extend(own.map(|(_, how_to)| (how_to.statement.extent, Item::Definition(&how_to.statement))));
    let of_definitions = definitions
        .callees(ScopeId::PROGRAM)
        .filter_map(|(key, _)| definitions.origin(key, ScopeId::PROGRAM)?.1);
    let of_variables = definitions
        .globals(ScopeId::PROGRAM)
        .filter_map(|(_, name)| definitions.variable_import(name, ScopeId::PROGRAM));
    items.extend(of_definitions.chain(of_variables).map(|import| (import.at, Item::Use(import))));
    items.extend(offers.removed.iter().map(|(keyword, place)| (*place, Item::Removal(keyword))));
    items
}

/// For each item, the indexes of those that define the statements with which it is read.
fn needs(engine: &Engine, items: &[(Span, Item)]) -> Vec<Vec<usize>> {
    let mut definers = HashMap::<Name, Vec<usize>>::default();
    let mut keywords_needed = Vec::new();
    for (index, (_, item)) in items.iter().enumerate() {
        let (defined, needed) = match item {
            Item::Form(offer) => {
                let members = offer.members.iter().flat_map(|member| member.form.set_members());
                (vec![offer.members[0].form.clone()], members.map(|member| member.text.clone()).collect())
            }
            Item::Definition(statement)
                if let Some(Declaration { forms, needs, .. }) = Declaration::of(statement) =>
            {
                (forms, needs.into_iter().map(|(keyword, _)| keyword).collect())
            }
            _ => (Vec::new(), Vec::new()),
        };
        defined.iter().for_each(|form| definers.entry(form.keyword.clone()).or_default().push(index));
        keywords_needed.push(needed);
    }
    let index_at: HashMap<Span, usize> =
        items.iter().zip(0..).map(|((place, _), index)| (*place, index)).collect();
    for form in engine.forms.iter() {
        let import = form.imported.as_ref().and_then(|imported| index_at.get(&imported.at));
        import.into_iter().for_each(|&index| definers.entry(form.keyword.clone()).or_default().push(index));
    }
    // Where a host's form and a later how-to have one keyword, the first is enough.
    let first_definer = |keyword: &Name| definers.get(keyword)?.iter().copied().min();
    keywords_needed.iter().map(|needed| needed.iter().filter_map(first_definer).collect()).collect()
}

fn move_after_needs<'a>(
    index: usize,
    needs: &[Vec<usize>],
    waiting: &mut [Option<Item<'a>>],
    ordered: &mut Vec<Item<'a>>,
) {
    let Some(item) = waiting[index].take() else { return };
    for &needed in &needs[index] {
        deeper(|| move_after_needs(needed, needs, waiting, ordered));
    }
    ordered.push(item);
}

impl<'a> Item<'a> {
    fn function_section(&self) -> Option<&'a Name> {
        if let Item::Function(offer) = self { Some(&offer.help.section) } else { None }
    }

    fn function_name(&self) -> Option<&'a Name> {
        if let Item::Function(offer) = self { Some(offer.key.name()) } else { None }
    }
}
