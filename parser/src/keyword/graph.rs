//! The keyword graph: a directed graph for each statement type.

use foldhash::fast::RandomState;
use indexmap::IndexSet;

/// A terminal symbol of one graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Keyword(u32);

/// A nonterminal symbol of one graph, or a [union](KeywordGraph::add_union) of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct StatementType(u32);

/// A vertex of one graph. One with several out-arcs is a *fork*.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Vertex(u32);

impl Vertex {
    /// Vertices are numbered from 0 in the order of their making.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What is read when an arc is followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Label<E> {
    /// That keyword.
    Keyword(Keyword),
    /// A whole statement of that type.
    Statement(StatementType),
    /// The paper's E. The payload tells the caller's reader which kind of expression is meant.
    Expression(E),
}

/// An out-arc of a vertex.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arc<E> {
    /// What is read on the way.
    pub label: Label<E>,
    /// Where it leads.
    pub to: Vertex,
}

/// A keyword graph that can grow between, and during, walks.
///
/// Keywords, types and vertices belong to the graph that made them: one from another graph may cause a panic.
#[derive(Clone, Debug)]
pub struct KeywordGraph<E = ()> {
    keywords: IndexSet<Box<str>, RandomState>,
    /// For each keyword, the types of which it is a first keyword: a choice costs the same in any size of graph.
    begun_by: Vec<Vec<StatementType>>,
    types: Vec<Subgraph>,
    vertices: Vec<VertexData<E>>,
}

#[derive(Clone, Debug)]
struct Subgraph {
    name: Box<str>,
    source: Vertex,
    sink: Vertex,
    is_union: bool,
    member_of: Option<StatementType>,
}

#[derive(Clone, Debug)]
struct VertexData<E> {
    out_arcs: Vec<Arc<E>>,
    source_of: Option<StatementType>,
}

impl<E> Default for KeywordGraph<E> {
    fn default() -> Self {
        KeywordGraph { keywords: IndexSet::default(), begun_by: vec![], types: vec![], vertices: vec![] }
    }
}

impl<E> KeywordGraph<E> {
    /// A graph without statement types.
    pub fn new() -> Self {
        Self::default()
    }

    /// The keyword with this spelling, made if need be.
    pub fn add_keyword(&mut self, spelling: &str) -> Keyword {
        self.find_keyword(spelling).unwrap_or_else(|| {
            self.begun_by.push(Vec::new());
            Keyword(self.keywords.insert_full(spelling.into()).0 as u32)
        })
    }

    /// A statement type with a source and a sink, and no arcs yet.
    pub fn add_type(&mut self, name: &str) -> StatementType {
        let new = StatementType(self.types.len() as u32);
        let (source, sink) = (self.add_vertex(), self.add_vertex());
        self.vertices[source.index()].source_of = Some(new);
        self.types.push(Subgraph { name: name.into(), source, sink, is_union: false, member_of: None });
        new
    }

    /// A set of statement types that can grow. An arc labelled with it stands for one arc for each member, so
    /// a new statement type is admitted everywhere without touching any other subgraph.
    pub fn add_union(&mut self, name: &str) -> StatementType {
        let union = self.add_type(name);
        self.types[union.0 as usize].is_union = true;
        union
    }

    /// Makes `member` part of `union`, and of no other.
    pub fn include(&mut self, union: StatementType, member: StatementType) {
        self.types[member.0 as usize].member_of = Some(union);
    }

    /// A vertex without arcs.
    pub fn add_vertex(&mut self) -> Vertex {
        self.vertices.push(VertexData { out_arcs: Vec::new(), source_of: None });
        Vertex(self.vertices.len() as u32 - 1)
    }

    /// Adds an arc without any check; see [`check_restrictions`](Self::check_restrictions).
    pub fn add_arc(&mut self, from: Vertex, label: Label<E>, to: Vertex) {
        let from = &mut self.vertices[from.index()];
        if let (Some(owner), Label::Keyword(first)) = (from.source_of, &label) {
            self.begun_by[first.0 as usize].push(owner);
        }
        from.out_arcs.push(Arc { label, to });
    }

    /// Takes every production away from a statement type.
    pub fn clear(&mut self, cleared: StatementType) {
        let source = self.source(cleared);
        for arc in std::mem::take(&mut self.vertices[source.index()].out_arcs) {
            if let Label::Keyword(first) = arc.label {
                self.begun_by[first.0 as usize].retain(|&owner| owner != cleared);
            }
        }
    }

    /// The keyword with this spelling.
    pub fn find_keyword(&self, spelling: &str) -> Option<Keyword> {
        self.keywords.get_index_of(spelling).map(|index| Keyword(index as u32))
    }

    /// The first statement type with this name, by a linear search.
    pub fn find_type(&self, name: &str) -> Option<StatementType> {
        self.types().find(|&candidate| self.type_name(candidate) == name)
    }

    /// How a keyword is written.
    pub fn spelling(&self, keyword: Keyword) -> &str {
        &self.keywords[keyword.0 as usize]
    }

    /// The name given to a statement type.
    pub fn type_name(&self, of: StatementType) -> &str {
        &self.types[of.0 as usize].name
    }

    /// Every statement type and union, oldest first.
    pub fn types(&self) -> impl Iterator<Item = StatementType> + use<E> {
        (0..self.types.len() as u32).map(StatementType)
    }

    /// Where a walk for this type starts.
    pub fn source(&self, of: StatementType) -> Vertex {
        self.types[of.0 as usize].source
    }

    /// Where a walk for this type ends.
    pub fn sink(&self, of: StatementType) -> Vertex {
        self.types[of.0 as usize].sink
    }

    /// The arcs that leave a vertex.
    pub fn out_arcs(&self, from: Vertex) -> &[Arc<E>] {
        &self.vertices[from.index()].out_arcs
    }

    /// The vertices that can be reached from the source of a type, the source first.
    pub fn vertices(&self, of: StatementType) -> Vec<Vertex> {
        let mut found: IndexSet<Vertex, RandomState> = IndexSet::from_iter([self.source(of)]);
        let mut visited = 0;
        while let Some(&vertex) = found.get_index(visited) {
            found.extend(self.out_arcs(vertex).iter().map(|arc| arc.to));
            visited += 1;
        }
        found.into_iter().collect()
    }

    /// The first keywords of a type; for a union, those of all its members.
    pub fn first_keywords(&self, of: StatementType) -> Vec<Keyword> {
        if self.is_union(of) {
            let members = self.types().filter(|member| self.types[member.0 as usize].member_of == Some(of));
            return members.flat_map(|member| self.keyword_labels(self.source(member))).collect();
        }
        self.keyword_labels(self.source(of)).collect()
    }

    /// The keywords that can be read next at a vertex.
    pub fn expected_keywords(&self, at: Vertex) -> Vec<Keyword> {
        let of_arc = |arc: &Arc<E>| match arc.label {
            Label::Keyword(keyword) => vec![keyword],
            Label::Statement(inner) => self.first_keywords(inner),
            Label::Expression(_) => vec![],
        };
        self.out_arcs(at).iter().flat_map(of_arc).collect()
    }

    /// The out-arc that `keyword` determines at a vertex.
    pub fn choose(&self, at: Vertex, keyword: Keyword) -> Option<&Arc<E>> {
        self.out_arcs(at).iter().find(|arc| match arc.label {
            Label::Keyword(label) => label == keyword,
            Label::Statement(inner) => self.type_begun_by(keyword, inner).is_some(),
            Label::Expression(_) => false,
        })
    }

    /// `within`, or its member if it is a union, when `keyword` is one of its first keywords.
    pub fn type_begun_by(&self, keyword: Keyword, within: StatementType) -> Option<StatementType> {
        self.types_begun_by(keyword, within).next()
    }

    pub(super) fn types_begun_by(
        &self,
        keyword: Keyword,
        within: StatementType,
    ) -> impl Iterator<Item = StatementType> {
        let begun = self.begun_by[keyword.0 as usize].iter().copied();
        begun.filter(move |&one| one == within || self.types[one.0 as usize].member_of == Some(within))
    }

    pub(super) fn is_union(&self, candidate: StatementType) -> bool {
        self.types[candidate.0 as usize].is_union
    }

    fn keyword_labels(&self, at: Vertex) -> impl Iterator<Item = Keyword> {
        self.out_arcs(at).iter().filter_map(|arc| match arc.label {
            Label::Keyword(keyword) => Some(keyword),
            _ => None,
        })
    }
}
