//! Productions as railroad diagrams, one below the other in one SVG picture.

use ekz::{Production, ProductionPart};
use railroad::svg::Element;
use railroad::{
    Choice, Comment, Diagram, Empty, LabeledBox, Node, NonTerminal, Optional, Repeat, Sequence, SimpleEnd,
    SimpleStart, Stack, Terminal, VerticalGrid,
};

use super::graph::kind;
use super::text::heading;

type Track = Box<dyn Node>;

/// A track that would be wider than this, in pixels, goes on in the next row.
const ROW_WIDTH: i64 = 900;

/// The canvas is filled, so that the picture can be read on a dark page too.
const STYLE: &str = "
path { fill: none; stroke: #444; stroke-width: 2px; }
rect { fill: #dcebfb; stroke: #444; stroke-width: 2px; }
text { font-family: monospace; font-size: 14px; text-anchor: middle; fill: #111; }
text.comment { font-size: 12px; font-style: italic; fill: #555; }
rect.railroad_canvas { fill: #fff; stroke: none; }
.terminal > rect { fill: #ffe9a8; }
.terminal > text { font-weight: bold; }
[data-hole=statements] > rect { fill: #d9f2dc; }
.labeledbox > rect { fill: #f4fbf5; stroke: #7aa883; stroke-width: 1px; stroke-dasharray: 4px; }
";

pub fn draw(productions: &[&Production]) -> String {
    let mut diagram = Diagram::new(VerticalGrid::new(productions.iter().map(|one| track(one)).collect()));
    let title = match productions {
        [only] => heading(&only.parts),
        _ => "Statements and clauses".into(),
    };
    diagram.add_element(Element::new("title").text(&title));
    diagram.add_css(STYLE);
    for (name, size) in [("width", diagram.width()), ("height", diagram.height())] {
        diagram.attr(name.into()).or_insert(size.to_string());
    }
    format!("{}\n", diagram.to_string().trim_end())
}

fn track(production: &Production) -> Track {
    let label = production.is_clause.then(|| Box::new(Comment::new(kind(production))) as Track);
    let (mut rows, mut room) = (Vec::<Sequence<Track>>::new(), 0);
    for piece in label.into_iter().chain(production.parts.iter().map(piece)) {
        let width = piece.width();
        match rows.last_mut() {
            Some(row) if width <= room => _ = row.push(piece),
            _ => {
                rows.push(Sequence::new(vec![piece]));
                room = ROW_WIDTH;
            }
        }
        room -= width;
    }
    let middle: Track = if rows.len() == 1 { Box::new(rows.remove(0)) } else { Box::new(Stack::new(rows)) };
    Box::new(Sequence::<Track>::new(vec![Box::new(SimpleStart), middle, Box::new(SimpleEnd)]))
}

fn piece(part: &ProductionPart) -> Track {
    match part {
        ProductionPart::Keyword(keyword) => Box::new(Terminal::new(keyword.clone())),
        ProductionPart::Expression(hole) => Box::new(NonTerminal::new(hole.clone())),
        ProductionPart::Body { name, set, repeats: false, .. } if set.is_empty() => {
            statements(format!("{{{name}}}"))
        }
        ProductionPart::Body { name, set, takes_ordinary, repeats, .. } => {
            let has_keyword = |member: &str| !member.starts_with(char::is_lowercase);
            let members =
                set.iter().map(|one| if has_keyword(one) { format!("{one} …") } else { one.clone() });
            let members = members.chain(takes_ordinary.then(|| "statement".into()));
            let mut inner = one_of(members.map(statements).collect());
            if *repeats {
                inner = Box::new(Optional::new(Repeat::new(inner, Empty)));
            }
            Box::new(LabeledBox::new(inner, Comment::new(name.clone())))
        }
        ProductionPart::Fork(branches) => {
            let ways = branches.iter().filter(|one| !one.is_empty());
            let fork = one_of(
                ways.map(|one| Box::new(Sequence::new(one.iter().map(piece).collect())) as Track).collect(),
            );
            if branches.iter().any(Vec::is_empty) { Box::new(Optional::new(fork)) } else { fork }
        }
        ProductionPart::Optional(parts) => {
            Box::new(Optional::new(Sequence::new(parts.iter().map(piece).collect())))
        }
        _ => Box::new(Empty),
    }
}

fn one_of(mut ways: Vec<Track>) -> Track {
    if ways.len() == 1 { ways.remove(0) } else { Box::new(Choice::new(ways)) }
}

fn statements(label: String) -> Track {
    let mut node = NonTerminal::new(label);
    node.attr("data-hole".into()).or_insert("statements".into());
    Box::new(node)
}
