//! From pest's pairs to syntax trees, reporting the first mark of something missing.

use pest::iterators::Pair;

use super::tree::*;
use super::{Rule, Sign, Text};
use crate::source::{MAX_EXPRESSION_DEPTH, Problem, Span, Word, abridged, deeper};

type Result<T> = std::result::Result<T, Problem>;
type Node<'a> = Pair<'a, Rule>;

/// Reads the longest expression at the start of `text`; its span tells how far that reached.
pub fn read_expression(text: Text<'_>) -> Result<Expression> {
    Builder::new(text).read(Rule::expression, "an expression", Builder::expression)
}

pub fn read_test(text: Text<'_>) -> Result<Test> {
    Builder::new(text).read(Rule::test, "a test", Builder::test)
}

/// A naming, and the span of it with its brackets.
pub fn read_naming(text: Text<'_>) -> Result<(Naming, Span)> {
    let both = |builder: &mut Builder, node: Node| Ok((builder.naming(node.clone())?, builder.span(&node)));
    Builder::new(text).read(Rule::naming, "a name", both)
}

pub fn read_pattern(text: Text<'_>) -> Result<Vec<PatternSymbol>> {
    let symbols =
        |builder: &mut Builder, node: Node| node.into_inner().map(|one| builder.symbol(one)).collect();
    Builder::new(text).read(Rule::pattern, "a rule's name, a quoted literal or ...", symbols)
}

/// Checks what can be told of an address before names are known.
pub fn check_address(address: &Expression) -> Result<()> {
    deeper(|| match &address.kind {
        ExpressionKind::Name(_) => Ok(()),
        ExpressionKind::Group(inner) | ExpressionKind::Selection(inner, _) => check_address(inner),
        ExpressionKind::Compound(fields) => fields.iter().try_for_each(check_address),
        ExpressionKind::Formula(items)
            if let [Item::Operand(first), Item::Sign(Sign::Behead | Sign::Curtail, _), ..] = &items[..] =>
        {
            check_address(first)
        }
        _ => Err(Problem::new(address.span, "this is not an address")
            .label("expected a name, `t[key]`, `text@n` or `text|n`")),
    })
}

/// The symbol at the start of `rest`, for a message, and its length.
pub(crate) fn found(rest: &str) -> (String, usize) {
    let length = match rest.chars().next() {
        None | Some('\\' | '\n') => return ("the end of the line".into(), 0),
        Some(first) if first.is_alphanumeric() => {
            rest.find(|c: char| !c.is_alphanumeric()).unwrap_or(rest.len())
        }
        Some(first) if first.is_control() => {
            return (format!("the character U+{:04X}", first as u32), first.len_utf8());
        }
        Some(first) => first.len_utf8(),
    };
    (format!("`{}`", abridged(&rest[..length])), length)
}

pub(crate) struct Builder<'a> {
    text: Text<'a>,
    /// NOTs and quantifiers around the place being built. The line scanner has bounded the brackets.
    prefixes: usize,
}

impl<'a> Builder<'a> {
    pub(crate) fn new(text: Text<'a>) -> Self {
        Builder { text, prefixes: 0 }
    }

    pub(crate) fn read<T>(
        mut self,
        rule: Rule,
        wanted: &str,
        build: impl FnOnce(&mut Self, Node<'a>) -> Result<T>,
    ) -> Result<T> {
        match self.text.longest(rule) {
            Some(node) => build(&mut self, node),
            None => Err(self.expected(0, wanted)),
        }
    }

    pub(crate) fn span(&self, node: &Node) -> Span {
        self.text.at.part(node.as_span().start(), node.as_span().end())
    }

    pub(crate) fn word(&self, node: &Node) -> Word {
        Word { text: node.as_str().into(), span: self.span(node) }
    }

    /// Builds the children in order, up to the first that marks something missing.
    pub(crate) fn each_child(
        &mut self,
        parent: Node<'_>,
        mut build: impl FnMut(&mut Self, Node<'_>) -> Result<()>,
    ) -> Result<()> {
        let (opener, start) = (parent.as_str().chars().next(), parent.as_span().start());
        for child in parent.into_inner() {
            let at = child.as_span().start();
            let wanted = match child.as_rule() {
                Rule::missing_expression => "an expression",
                Rule::missing_test => "a test",
                Rule::missing_name => "a name",
                Rule::missing_key => "a key in square brackets",
                Rule::missing_keyword => "a keyword or ...",
                Rule::missing_symbol => "a rule's name, a quoted literal or ...",
                Rule::missing_colon => "`:`",
                Rule::missing_in => "IN",
                Rule::missing_has => "HAS",
                Rule::missing_closer | Rule::missing_quote | Rule::missing_backquote => {
                    return Err(self.unclosed(opener, start, at));
                }
                _ => {
                    build(self, child)?;
                    continue;
                }
            };
            return Err(self.expected(at, wanted));
        }
        Ok(())
    }

    fn expected(&self, at: usize, wanted: &str) -> Problem {
        let (found, length) = found(&self.text.text[at..]);
        Problem::new(self.text.at.part(at, at + length), format!("expected {wanted}, found {found}"))
    }

    fn unclosed(&self, opener: Option<char>, start: usize, at: usize) -> Problem {
        let opened = self.text.at.part(start, start + 1);
        match opener {
            Some('(') => self.expected(at, "`)`").related(opened, "to close this"),
            Some('[') => self.expected(at, "`]`").related(opened, "to close this"),
            Some('{') if self.text.text[at..].starts_with(',') => self
                .expected(at, "`;` or `}`")
                .help("entries are separated by `;`, and a compound among them needs round brackets"),
            Some('{') => self.expected(at, "`}`").related(opened, "to close this"),
            Some('`') => Problem::new(opened, "this conversion is not closed")
                .help("close it with a backquote, or write two for a backquote in the text"),
            _ => {
                Problem::new(opened, "this text is not closed").label("no matching quote follows on the line")
            }
        }
    }

    fn children<T>(
        &mut self,
        parent: Node<'_>,
        build: fn(&mut Self, Node<'_>) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut built = Vec::new();
        self.each_child(parent, |this, child| build(this, child).map(|one| built.push(one)))?;
        Ok(built)
    }

    /// What a pair of brackets or backquotes holds.
    fn inside<T>(&mut self, parent: Node<'_>, build: fn(&mut Self, Node<'_>) -> Result<T>) -> Result<T> {
        let start = parent.as_span().start();
        deeper(|| self.children(parent, build))?.pop().ok_or_else(|| self.expected(start, "an expression"))
    }

    fn expression(&mut self, node: Node<'_>) -> Result<Expression> {
        let span = self.span(&node);
        let mut fields = self.children(node, Self::formula)?;
        Ok(match fields.len() {
            1 => fields.remove(0),
            _ => Expression { kind: ExpressionKind::Compound(fields), span },
        })
    }

    fn formula(&mut self, node: Node<'_>) -> Result<Expression> {
        let (span, mut items) = (self.span(&node), Vec::new());
        self.each_child(node, |this, child| match child.as_rule() {
            Rule::sign => this.signs(&child, &mut items),
            Rule::dangling => this.each_child(child, |_, _| Ok(())),
            Rule::selection => this.selection(child, &mut items),
            _ => this.operand(child).map(|operand| items.push(Item::Operand(operand))),
        })?;
        if items.len() == 1
            && let Some(Item::Operand(only)) = items.pop()
        {
            return Ok(only);
        }
        Ok(Expression { kind: ExpressionKind::Formula(items), span })
    }

    fn signs(&self, node: &Node, items: &mut Vec<Item>) -> Result<()> {
        let (run, span) = (node.as_str(), self.span(node));
        let front = Sign::before_pairs(run);
        let pairs = (front..run.len()).step_by(2).map(|start| (start, start + 2));
        for (start, end) in (front > 0).then_some((0, front)).into_iter().chain(pairs) {
            let (spelling, span) = (&run[start..end], span.part(start, end));
            let unknown = || Problem::new(span, format!("there is no operator `{}`", abridged(spelling)));
            items.push(Item::Sign(Sign::from_spelling(spelling).ok_or_else(unknown)?, span));
        }
        Ok(())
    }

    fn selection(&mut self, node: Node<'_>, items: &mut Vec<Item>) -> Result<()> {
        let brackets = self.span(&node);
        let key = (self.inside(node, Self::expression)?, brackets);
        if let Some(Item::Operand(mut table)) = items.pop() {
            if let ExpressionKind::Selection(_, keys) = &mut table.kind {
                keys.push(key);
            } else {
                table =
                    Expression { span: table.span, kind: ExpressionKind::Selection(table.into(), vec![key]) };
            }
            table.span = table.span.to(brackets);
            items.push(Item::Operand(table));
        }
        Ok(())
    }

    fn operand(&mut self, node: Node<'_>) -> Result<Expression> {
        let span = self.span(&node);
        let kind = match node.as_rule() {
            Rule::name => ExpressionKind::Name(node.as_str().into()),
            Rule::number => ExpressionKind::Number(node.as_str().into()),
            Rule::text => ExpressionKind::Text(self.children(node, Self::text_part)?),
            Rule::group => ExpressionKind::Group(Box::new(into_expression(self.inside(node, Self::test)?)?)),
            _ => deeper(|| self.children(node, Self::display))?.pop().unwrap_or(ExpressionKind::List(vec![])),
        };
        Ok(Expression { kind, span })
    }

    fn text_part(&mut self, node: Node<'_>) -> Result<TextPart> {
        let unquoted = match node.as_rule() {
            Rule::double_quoted => node.as_str().replace("\"\"", "\""),
            Rule::single_quoted => node.as_str().replace("''", "'"),
            _ => return self.inside(node, Self::expression).map(TextPart::Conversion),
        };
        Ok(TextPart::Literal(unquoted.replace("``", "`")))
    }

    fn display(&mut self, node: Node<'_>) -> Result<ExpressionKind> {
        let (mut entries, mut keys) = (Vec::<(Expression, Option<Expression>)>::new(), Vec::new());
        self.each_child(node, |this, child| {
            match (child.as_rule(), entries.last_mut()) {
                (Rule::selection, _) => keys.push(this.inside(child, Self::expression)?),
                (Rule::upto, Some((_, upper))) => *upper = Some(this.inside(child, Self::formula)?),
                _ => entries.push((this.formula(child)?, None)),
            }
            Ok(())
        })?;
        Ok(match keys.is_empty() {
            true => ExpressionKind::List(entries),
            false => ExpressionKind::Table(keys.into_iter().zip(entries.into_iter().map(|e| e.0)).collect()),
        })
    }

    fn test(&mut self, node: Node<'_>) -> Result<Test> {
        let (span, mut operands) = (self.span(&node), Vec::<Test>::new());
        let (mut connective, mut open_ended) = (None::<Word>, None);
        self.each_child(node, |this, child| {
            if child.as_rule() == Rule::clause {
                let prefix =
                    child.clone().into_inner().next().filter(|first| first.as_rule() != Rule::comparison);
                open_ended = prefix.map(|prefix| this.span(&prefix));
                return this.clause(child).map(|operand| operands.push(operand));
            }
            let word = this.word(&child);
            if let Some(prefix) = open_ended {
                return Err(Problem::new(word.span, format!("this {} needs brackets before it", word.text))
                    .related(prefix, format!("this could reach past the {} or end before it", word.text))
                    .help("NOT, SOME, EACH and NO stand without brackets only as the last operand"));
            }
            match connective.replace(word.clone()) {
                Some(earlier) if earlier.text != word.text => {
                    Err(Problem::new(word.span, "AND and OR are mixed without brackets")
                        .help("write `(a AND b) OR c` or `a AND (b OR c)`"))
                }
                _ => Ok(()),
            }
        })?;
        Ok(match connective {
            None => operands.remove(0),
            Some(word) if &*word.text == "AND" => Test { kind: TestKind::And(operands), span },
            Some(_) => Test { kind: TestKind::Or(operands), span },
        })
    }

    fn clause(&mut self, node: Node<'_>) -> Result<Test> {
        let (start, outer, mut prefixes, mut test) =
            (node.as_span().start(), self.prefixes, Vec::new(), None);
        self.each_child(node, |this, child| {
            let span = this.span(&child);
            match child.as_rule() {
                Rule::comparison => test = Some(this.comparison(child)?),
                _ if this.prefixes == MAX_EXPRESSION_DEPTH => {
                    return Err(Problem::too_deep(span, "tests are", MAX_EXPRESSION_DEPTH));
                }
                Rule::not => prefixes.push((span, None)),
                _ => prefixes.push((span, this.quantification(child)?)),
            }
            this.prefixes = outer + prefixes.len();
            Ok(())
        })?;
        self.prefixes = outer;
        let test = test.ok_or_else(|| self.expected(start, "a test"))?;
        Ok(prefixes.into_iter().rev().fold(test, |inner, (span, quantification)| {
            let span = span.to(inner.span);
            let kind = match quantification {
                Some((quantifier, naming, train)) => {
                    TestKind::Quantified(quantifier, naming, train, inner.into())
                }
                None => TestKind::Not(inner.into()),
            };
            Test { kind, span }
        }))
    }

    fn quantification(&mut self, node: Node<'_>) -> Result<Option<(Quantifier, Naming, Expression)>> {
        let (mut quantifier, mut naming, mut train) = (Quantifier::Some, None, None);
        self.each_child(node, |this, child| {
            match (child.as_rule(), child.as_str()) {
                (Rule::naming, _) => naming = Some(this.naming(child)?),
                (Rule::expression, _) => train = Some(this.expression(child)?),
                (_, "EACH") => quantifier = Quantifier::Each,
                (_, "NO") => quantifier = Quantifier::No,
                _ => {}
            }
            Ok(())
        })?;
        Ok(naming.zip(train).map(|(naming, train)| (quantifier, naming, train)))
    }

    fn comparison(&mut self, node: Node<'_>) -> Result<Test> {
        let span = self.span(&node);
        if let Some(group) = only_child(&node).and_then(|one| only_child(&only_child(&one)?))
            && group.as_rule() == Rule::group
        {
            let mut inner = self.inside(group, Self::test)?;
            if matches!(inner.kind, TestKind::Proposition(_)) {
                let kind = ExpressionKind::Group(Box::new(into_expression(inner)?));
                return Ok(Test { kind: TestKind::Proposition(Expression { kind, span }), span });
            }
            inner.span = span;
            return Ok(inner);
        }
        let (mut operands, mut relations) = (Vec::new(), Vec::new());
        self.each_child(node, |this, child| {
            match child.as_rule() {
                Rule::relation => relations.push(relation(child.as_str())),
                _ => operands.push(this.expression(child)?),
            }
            Ok(())
        })?;
        let is_bare = |operand: &&Expression| matches!(operand.kind, ExpressionKind::Compound(_));
        if let Some(compound) = operands.iter().find(is_bare).filter(|_| !relations.is_empty()) {
            return Err(Problem::new(compound.span, "a compound needs brackets to be compared"));
        }
        let first = operands.remove(0);
        let kind = match relations.is_empty() {
            true => TestKind::Proposition(first),
            false => TestKind::Order(first, relations.into_iter().zip(operands).collect()),
        };
        Ok(Test { kind, span })
    }

    pub(crate) fn naming(&mut self, node: Node<'_>) -> Result<Naming> {
        let span = self.span(&node);
        match node.as_rule() {
            Rule::name => Ok(Naming::Name(self.word(&node))),
            Rule::naming_group => self.inside(node, Self::naming),
            _ => {
                let mut fields = self.children(node, Self::naming)?;
                Ok(if fields.len() == 1 { fields.remove(0) } else { Naming::Compound(fields, span) })
            }
        }
    }

    fn symbol(&mut self, node: Node<'_>) -> Result<PatternSymbol> {
        let mut symbol = PatternSymbol { label: None, kind: PatternKind::Gap, span: self.span(&node) };
        self.each_child(node, |this, child| {
            if let PatternKind::Name(text) = &symbol.kind {
                symbol.label = Some(Word { text: text.clone(), span: symbol.span });
            }
            symbol.span = this.span(&child);
            symbol.kind = match child.as_rule() {
                Rule::name => PatternKind::Name(child.as_str().into()),
                Rule::text => match &mut this.children(child, Self::text_part)?[..] {
                    [] => PatternKind::Literal(String::new()),
                    [TextPart::Literal(literal)] => PatternKind::Literal(std::mem::take(literal)),
                    _ => {
                        return Err(Problem::new(
                            symbol.span,
                            "a literal in a rule cannot hold a conversion",
                        ));
                    }
                },
                _ => PatternKind::Gap,
            };
            Ok(())
        })?;
        Ok(symbol)
    }
}

fn only_child<'a>(node: &Node<'a>) -> Option<Node<'a>> {
    let mut children = node.clone().into_inner();
    children.next().filter(|_| children.next().is_none())
}

fn relation(spelling: &str) -> Relation {
    match spelling {
        "<" => Relation::Less,
        "<=" => Relation::AtMost,
        "=" => Relation::Equal,
        "<>" => Relation::Unequal,
        ">=" => Relation::AtLeast,
        _ => Relation::Greater,
    }
}

fn into_expression(mut test: Test) -> Result<Expression> {
    match std::mem::replace(&mut test.kind, TestKind::And(Vec::new())) {
        TestKind::Proposition(expression) => Ok(expression),
        _ => Err(Problem::new(test.span, "this is a test, where an expression is needed")
            .help("the outcome of a test is not a value: use it in IF, WHILE, SELECT, CHECK or REPORT")),
    }
}
