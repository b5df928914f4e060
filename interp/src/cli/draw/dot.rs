//! The keyword graph in Graphviz's DOT: a walk from a source to a double circle spells a statement or a clause.

use ekz::{Production, ProductionPart};

use super::graph::{body_hole, kind};

const OPENING: &str = r#"digraph keywords {
  rankdir=LR;
  nodesep=0.2;
  ranksep=0.3;
  node [shape=circle, label="", width=0.14, fontname="Helvetica"];
  edge [arrowsize=0.7, fontsize=12];
"#;
const SOURCE: &str = r##"shape=box, style="rounded,filled", fillcolor="#eeeeee""##;
const KEYWORD: &str = r#"fontname="Helvetica-Bold""#;
const EXPRESSION: &str = r##"fontname="Helvetica-Oblique", color="#1f5fa8", fontcolor="#1f5fa8""##;
const BODY: &str = r##"fontname="Helvetica", color="#24753a", fontcolor="#24753a", style=dashed"##;

pub fn draw(productions: &[&Production]) -> String {
    let mut graph = Graph { text: OPENING.into(), vertices: 0 };
    // All statements leave one source, where their first keywords tell them apart. A clause is a type of its own.
    let mut statement = None;
    // Graphviz puts the first of several graphs at the bottom.
    for production in productions.iter().rev().filter(|one| one.is_clause) {
        let source = graph.source(&kind(production));
        graph.path(source, &production.parts);
    }
    for production in productions.iter().filter(|one| !one.is_clause) {
        let source = *statement.get_or_insert_with(|| graph.source(&kind(production)));
        graph.path(source, &production.parts);
    }
    graph.text + "}\n"
}

struct Graph {
    text: String,
    vertices: usize,
}

impl Graph {
    /// Adds the arcs from `start` to the end of a statement.
    fn path(&mut self, start: usize, parts: &[ProductionPart]) {
        for end in self.arcs(vec![start], parts) {
            self.text += &format!("  v{end} [shape=doublecircle, width=0.1];\n");
        }
    }

    /// Adds the arcs for `parts`, which can start at each vertex in `from`, and gives those at which they can end.
    fn arcs(&mut self, mut from: Vec<usize>, parts: &[ProductionPart]) -> Vec<usize> {
        for part in parts {
            from = match part {
                ProductionPart::Keyword(keyword) => vec![self.step(&from, keyword, KEYWORD)],
                ProductionPart::Expression(hole) => vec![self.step(&from, hole, EXPRESSION)],
                ProductionPart::Body { name, set, takes_ordinary, repeats, .. } => {
                    vec![self.step(&from, &body_hole(name, set, *takes_ordinary, *repeats), BODY)]
                }
                ProductionPart::Fork(branches) => {
                    branches.iter().flat_map(|branch| self.arcs(from.clone(), branch)).collect()
                }
                ProductionPart::Optional(parts) => [self.arcs(from.clone(), parts), from].concat(),
                _ => from,
            };
        }
        from
    }

    fn source(&mut self, name: &str) -> usize {
        self.vertices += 1;
        self.text += &format!("  v{} [label={}, {SOURCE}];\n", self.vertices, quote(name));
        self.vertices
    }

    /// Adds a new vertex, and an arc to it from each of the others.
    fn step(&mut self, from: &[usize], label: &str, style: &str) -> usize {
        self.vertices += 1;
        for from in from {
            self.text += &format!("  v{from} -> v{} [label={}, {style}];\n", self.vertices, quote(label));
        }
        self.vertices
    }
}

/// A string that Graphviz shows as it is. It refuses very long ones.
fn quote(label: &str) -> String {
    const MOST_CHARACTERS: usize = 500;
    let cut = label.chars().nth(MOST_CHARACTERS).map(|_| '…');
    let label: String = label.chars().take(MOST_CHARACTERS).chain(cut).collect();
    format!("\"{}\"", label.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;"))
}
