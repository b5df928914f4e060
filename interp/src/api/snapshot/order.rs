//! An order in which a session's declarations load again.
//!
//! They loaded in the order in which they were made, so that is the order, less the definitions that have been
//! replaced. One of those stays only if another was read with its heading and the new version cannot take its place.

use ekz_parser::source::{Name, Span};
use ekz_parser::statement::{Declaration, Forms, Subject};
use foldhash::{HashMap, HashSet};

struct Place<'a> {
    declaration: &'a Declaration,
    /// The places of the definitions that must be read before it.
    needs: Vec<usize>,
}

/// The declarations to write. `current` holds the extents of the definitions that are in force.
pub(in crate::api) fn loading_order<'a>(
    declarations: &'a [Declaration],
    current: &HashSet<Span>,
    forms: &Forms,
) -> Vec<&'a Declaration> {
    let (mut places, mut after_last_use) = (Vec::<Place>::new(), 0);
    let mut defined_at = HashMap::<&Name, usize>::default();
    for declaration in declarations {
        let needs = declaration.needs.iter().filter_map(|need| Some((need, *defined_at.get(&need.0)?)));
        let earliest = needs.clone().map(|(_, at)| at + 1).fold(after_last_use, usize::max);
        let needs = needs.filter(|(need, _)| !can_come_later(need, forms)).map(|(_, at)| at).collect();
        let replaced = declaration.forms.first().and_then(|form| defined_at.get(&form.keyword).copied());
        let place = Place { declaration, needs };
        match replaced.filter(|&at| at >= earliest && has_same_headings(places[at].declaration, declaration))
        {
            Some(at) => places[at] = place,
            None => {
                defined_at.extend(declaration.forms.iter().map(|form| (&form.keyword, places.len())));
                places.push(place);
            }
        }
        if declaration.subject != Subject::Definition {
            after_last_use = places.len();
        }
    }
    let (mut needed, mut kept) = (HashSet::<usize>::default(), Vec::new());
    for (at, Place { declaration, needs }) in places.into_iter().enumerate().rev() {
        if declaration.subject != Subject::Definition
            || current.contains(&declaration.extent)
            || needed.contains(&at)
        {
            needed.extend(needs);
            kept.push(declaration);
        }
    }
    kept.reverse();
    kept
}

/// Whether a call reads the same before its command is defined. It may not if it begins with another statement's
/// keyword, as `PUT BACK x` does.
pub(in crate::api) fn can_come_later((keyword, is_plain): &(Name, bool), forms: &Forms) -> bool {
    *is_plain && keyword.match_indices(' ').all(|(space, _)| forms.find(&keyword[..space]).is_none())
}

fn has_same_headings(old: &Declaration, new: &Declaration) -> bool {
    let sets = |form: &ekz_parser::statement::Form| {
        let holes = form.body_holes();
        holes
            .map(|hole| (hole.takes_ordinary, hole.set.iter().map(|member| member.text.clone()).collect()))
            .collect()
    };
    old.forms.len() == new.forms.len()
        && old.forms.iter().zip(&new.forms).all(|(old, new)| {
            let (old_sets, new_sets): (Vec<(bool, Vec<Name>)>, Vec<_>) = (sets(old), sets(new));
            old.keyword == new.keyword && old.has_shape_of(new) && old_sets == new_sets
        })
}
