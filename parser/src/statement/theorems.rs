//! Writes a grammar out as a [`KeywordGraph`], so that the paper's conditions can be checked on all of it at once.

use std::rc::Rc;

use foldhash::HashMap;

use super::layout::{self, LATER};
use super::{Form, Forms};
use crate::keyword::{KeywordGraph, Label, StatementType};

impl Forms {
    /// The arcs that the parser follows, with a statement type for each form and clause. A hole has an arc for each
    /// statement that it takes, so the size is quadratic. Clauses of enclosing holes are left out: they only
    /// take the place of ordinary statements, and of no other way at a fork.
    pub fn graph(&self) -> KeywordGraph {
        let mut builder = Builder {
            forms: self,
            graph: KeywordGraph::new(),
            types: HashMap::default(),
            pending: Vec::new(),
        };
        self.iter().for_each(|form| _ = builder.type_of(form));
        while let Some(form) = builder.pending.pop() {
            builder.add_production(form);
        }
        builder.graph
    }
}

struct Builder<'a> {
    forms: &'a Forms,
    graph: KeywordGraph,
    types: HashMap<*const Form, StatementType>,
    /// The forms that have a type and no arcs yet.
    pending: Vec<&'a Rc<Form>>,
}

impl<'a> Builder<'a> {
    fn type_of(&mut self, form: &'a Rc<Form>) -> StatementType {
        *self.types.entry(Rc::as_ptr(form)).or_insert_with(|| {
            self.pending.push(form);
            self.graph.add_type(&form.keyword)
        })
    }

    fn add_production(&mut self, form: &'a Rc<Form>) {
        let of = self.type_of(form);
        let first =
            layout::Arc { label: layout::Label::Keyword(&form.keyword), to: layout::Vertex::default() };
        let mut vertices = HashMap::default();
        let mut pending = vec![(self.graph.source(of), first)];
        while let Some((from, arc)) = pending.pop() {
            let to = *vertices.entry(arc.to).or_insert_with(|| {
                let new = if form.is_sink(arc.to) { self.graph.sink(of) } else { self.graph.add_vertex() };
                pending.extend(form.out_arcs(arc.to).into_iter().map(|arc| (new, arc)));
                new
            });
            for label in self.labels(form, arc.label) {
                self.graph.add_arc(from, label, to);
            }
        }
    }

    fn labels(&mut self, form: &Form, label: layout::Label) -> Vec<Label<()>> {
        let forms = self.forms;
        match label {
            layout::Label::Keyword(keyword) => vec![Label::Keyword(self.graph.add_keyword(keyword))],
            layout::Label::Expression(..) => vec![Label::Expression(())],
            layout::Label::Statement(hole, _) => {
                let named: indexmap::IndexSet<&str> = hole.set.iter().map(|member| &*member.text).collect();
                let ordinary = forms
                    .first_keywords()
                    .chain([LATER])
                    .filter(|one| hole.takes_ordinary && !named.contains(one));
                let members = named.iter().filter_map(|keyword| forms.member(form, keyword));
                let all = members.chain(ordinary.filter_map(|keyword| forms.statement(keyword)));
                all.map(|inner| Label::Statement(self.type_of(inner))).collect()
            }
        }
    }
}
