//! Turns a tree into ekz source. Every body is an indented block, and every operand that is a formula has brackets.

use crate::tree::*;

/// All files one after another, for a person to read.
pub fn listing(program: &Program) -> String {
    match program.files.as_slice() {
        [only] => source(only),
        files => files.iter().map(|file| format!("\\ {}\n{}", file.name, source(file))).collect(),
    }
}

pub fn source(file: &File) -> String {
    let mut printer = Printer::default();
    if !file.shared.is_empty() {
        printer.line(&format!("SHARE {}", file.shared.join(", ")));
    }
    if file.uses_tasks {
        printer.line("USE tasks");
    }
    file.uses.iter().for_each(|used| printer.line(&use_line(used)));
    file.definitions.iter().for_each(|how_to| printer.how_to(how_to));
    file.statements.iter().for_each(|statement| printer.statement(statement));
    printer.source
}

/// Whether the name of a definition occurs anywhere in the file.
pub fn mentions(file: &File, name: &str) -> bool {
    let source = source(file);
    let goes_on = |rest: &str| rest.starts_with(|next: char| next.is_ascii_digit());
    source.match_indices(name).any(|(start, _)| !goes_on(&source[start + name.len()..]))
}

/// Whether these statements name the hole, or one of its statements.
pub fn uses_hole(statements: &[Statement], hole: &str) -> bool {
    let mut printer = Printer::default();
    statements.iter().for_each(|statement| printer.statement(statement));
    names_hole(&printer.source, hole)
}

pub fn names_hole(source: &str, hole: &str) -> bool {
    source.split(|it: char| !it.is_ascii_alphanumeric() && it != '.').any(|name| is_part_of_hole(name, hole))
}

/// The generator names a statement of a repeated hole after that hole.
pub fn is_part_of_hole(name: &str, hole: &str) -> bool {
    name.strip_prefix(hole).is_some_and(|rest| rest.is_empty() || rest.starts_with(".part"))
}

#[derive(Default)]
struct Printer {
    source: String,
    depth: usize,
}

impl Printer {
    fn how_to(&mut self, how_to: &HowTo) {
        let heading = match how_to.kind {
            Kind::Command => command_heading(&how_to.heading),
            Kind::Function => format!("RETURN {}", formula_heading(&how_to.heading)),
            Kind::Predicate => format!("REPORT {}", formula_heading(&how_to.heading)),
        };
        self.line(&format!("HOW TO {heading}:"));
        if !how_to.shared.is_empty() {
            self.indented(|printer| printer.line(&format!("SHARE {}", how_to.shared.join(", "))));
        }
        self.body(&how_to.body);
        for refinement in &how_to.refinements {
            self.headed(&refinement.name, &refinement.body);
        }
        for clause in &how_to.clauses {
            self.line(&format!("{}:", command_heading(&clause.heading)));
            if let Some(shared) = &clause.shared {
                let names = if shared.is_empty() { "{}".to_owned() } else { shared.join(", ") };
                self.indented(|printer| printer.line(&format!("SHARE {names}")));
            }
            self.body(&clause.body);
        }
    }

    fn statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Put { value, address } => {
                self.line(&format!("PUT {} IN {}", bare(value), bare(address)))
            }
            Statement::Insert { value, list } => {
                self.line(&format!("INSERT {} IN {}", bare(value), bare(list)))
            }
            Statement::Remove { value, list } => {
                self.line(&format!("REMOVE {} FROM {}", bare(value), bare(list)))
            }
            Statement::Delete(address) => self.line(&format!("DELETE {}", bare(address))),
            Statement::Write(values) => self.line(&format!("WRITE {} /", joined(values, ", "))),
            Statement::Check(condition) => self.line(&format!("CHECK {}", test(condition))),
            Statement::Begin(body) => {
                self.line("BEGIN");
                self.body(body);
                self.line("END");
            }
            Statement::If(condition, body) => self.headed(&format!("IF {}", test(condition)), body),
            Statement::Select { alternatives, otherwise } => {
                self.line("SELECT:");
                self.indented(|printer| {
                    alternatives.iter().for_each(|(condition, body)| printer.headed(&test(condition), body));
                    otherwise.iter().for_each(|body| printer.headed("ELSE", body));
                });
            }
            Statement::Case { alternatives, otherwise } => {
                for (condition, body) in alternatives {
                    self.headed(&format!("CASE {}", test(condition)), body);
                }
                self.headed("ELSE", otherwise);
            }
            Statement::While(condition, body) => self.headed(&format!("WHILE {}", test(condition)), body),
            Statement::For { names, train, body } => {
                self.headed(&format!("FOR {} IN {}", names.join(", "), expression(train)), body)
            }
            Statement::ForStatements { name, hole, body } => {
                self.headed(&format!("FOR {name} IN {hole}"), body)
            }
            Statement::Break => self.line("BREAK"),
            Statement::Continue => self.line("CONTINUE"),
            Statement::Quit => self.line("QUIT"),
            Statement::Return(value) => self.line(&format!("RETURN {}", bare(value))),
            Statement::Report(condition) => self.line(&format!("REPORT {}", test(condition))),
            Statement::Succeed => self.line("SUCCEED"),
            Statement::Fail => self.line("FAIL"),
            Statement::Raise(value) => self.line(&format!("RAISE {}", bare(value))),
            Statement::Catch { body, name, handler } => {
                self.headed("TRY", body);
                self.headed(&format!("CATCH {name}"), handler);
            }
            Statement::Finally { body, cleanup } => {
                self.headed("TRY", body);
                self.headed("FINALLY", cleanup);
            }
            Statement::Do(hole) => self.line(&format!("DO {hole}")),
            Statement::DoStored(value) => self.line(&format!("DO {}", expression(value))),
            Statement::Iterate(hole) => self.line(&format!("ITERATE {hole}")),
            Statement::Command(call) | Statement::Clause(call) => self.call(call),
            Statement::Else(body) => self.headed("ELSE", body),
            Statement::Refinement(name) => self.line(name),
            Statement::Task(statement) => self.task_statement(statement),
        }
    }

    fn task_statement(&mut self, statement: &TaskStatement) {
        match statement {
            TaskStatement::Start { name, body } => self.headed(&format!("START TASK {}", bare(name)), body),
            TaskStatement::Stop(name) => self.line(&format!("STOP TASK {}", bare(name))),
            TaskStatement::Pause => self.line("PAUSE"),
            TaskStatement::WaitUntil(condition) => self.line(&format!("WAIT UNTIL {}", test(condition))),
            TaskStatement::WaitRounds(count) => self.line(&format!("WAIT {} ROUNDS", bare(count))),
            TaskStatement::RunRound => self.line("RUN ROUND"),
            TaskStatement::RunTasks => self.line("RUN TASKS"),
        }
    }

    /// A body ends the line, so the keyword after it starts a new one.
    fn call(&mut self, call: &Call) {
        let mut words = vec![call.name.clone()];
        for argument in call.arguments.iter().filter(|it| !matches!(it.filling, Filling::Omitted)) {
            words.extend(argument.keyword.map(str::to_owned));
            match &argument.filling {
                Filling::Omitted | Filling::Nothing => {}
                Filling::Expression(value) => words.push(bare(value)),
                Filling::Test(condition) => words.push(test(condition)),
                Filling::Statements(none) if none.is_empty() => {
                    self.line(&format!("{}:", std::mem::take(&mut words).join(" ")))
                }
                Filling::Body(body) | Filling::Statements(body) => {
                    self.headed(&std::mem::take(&mut words).join(" "), body)
                }
            }
        }
        if !words.is_empty() {
            self.line(&words.join(" "));
        }
    }

    fn headed(&mut self, head: &str, body: &Block) {
        self.line(&format!("{head}:"));
        self.body(body);
    }

    fn body(&mut self, body: &Block) {
        self.indented(|printer| {
            body.iter().for_each(|statement| printer.statement(statement));
            if body.is_empty() {
                printer.line("PASS");
            }
        });
    }

    fn indented(&mut self, print: impl FnOnce(&mut Printer)) {
        self.depth += 1;
        print(self);
        self.depth -= 1;
    }

    fn line(&mut self, line: &str) {
        self.source += &"   ".repeat(self.depth);
        self.source += line;
        self.source += "\n";
    }
}

fn use_line(used: &Use) -> String {
    let Some(only) = &used.only else { return format!("USE \"{}\"", used.file) };
    let import = |import: &Import| match &import.new_name {
        Some(new_name) => format!("{} AS {new_name}", import.name),
        None => import.name.clone(),
    };
    format!("USE \"{}\": {}", used.file, only.iter().map(import).collect::<Vec<_>>().join(", "))
}

fn command_heading(heading: &Heading) -> String {
    let mut words = vec![heading.name.clone()];
    for group in heading.parts.chunk_by(|one, next| one.optional == next.optional) {
        let pieces = group.iter().flat_map(|part| [part.keyword.map(str::to_owned), hole(&part.hole)]);
        let text = pieces.flatten().collect::<Vec<_>>().join(" ");
        words.push(if group[0].optional.is_some() { format!("[{text}]") } else { text });
    }
    words.join(" ")
}

fn hole(hole: &Hole) -> Option<String> {
    Some(match hole {
        Hole::Nothing => return None,
        Hole::Plain(names) => names.join(", "),
        Hole::Expression(name) => format!("{name}!"),
        Hole::Test(name) => format!("{name}?"),
        Hole::Body { name, set, is_repeated } => {
            let set = set.as_ref().map_or(String::new(), |set| {
                let mut members: Vec<&str> = set.clauses.iter().map(String::as_str).collect();
                members.extend(set.has_else.then_some("ELSE"));
                members.extend(set.is_open.then_some("..."));
                format!(": {}", members.join(", "))
            });
            format!("{{{name}{set}}}{}", if *is_repeated { "*" } else { "" })
        }
    })
}

fn formula_heading(heading: &Heading) -> String {
    let operands: Vec<Expression> =
        heading.parts.iter().map(|part| crate::build::variables(part.hole.names())).collect();
    formula(&heading.name, &operands)
}

fn formula(name: &str, operands: &[Expression]) -> String {
    match operands {
        [] => name.to_owned(),
        [right] => format!("{name} {}", operand(right)),
        [left, right] => format!("{} {name} {}", operand(left), operand(right)),
        _ => panic!("{name} has more than two operands"),
    }
}

/// An expression in a place where a compound needs no brackets.
fn bare(value: &Expression) -> String {
    match value {
        Expression::Compound(fields) => joined(fields, ", "),
        _ => expression(value),
    }
}

fn joined(values: &[Expression], separator: &str) -> String {
    values.iter().map(expression).collect::<Vec<_>>().join(separator)
}

pub fn expression(value: &Expression) -> String {
    match value {
        Expression::Number(number) => number.to_string(),
        Expression::Text(text) => format!("\"{text}\""),
        Expression::Conversion(value) => format!("\"`{}`\"", expression(value)),
        Expression::Compound(fields) => format!("({})", joined(fields, ", ")),
        Expression::List(entries) => format!("{{{}}}", joined(entries, "; ")),
        Expression::Range(first, last) => format!("{{{}..{}}}", operand(first), operand(last)),
        Expression::Table(entries) => {
            let entries: Vec<String> = entries
                .iter()
                .map(|(key, value)| format!("[{}]: {}", bare(key), expression(value)))
                .collect();
            format!("{{{}}}", entries.join("; "))
        }
        Expression::Variable(name)
        | Expression::Hole(name)
        | Expression::StoredHole(name)
        | Expression::Refinement(name) => name.clone(),
        Expression::Selection(table, key) => format!("{}[{}]", operand(table), bare(key)),
        Expression::Size(train) => format!("#{}", operand(train)),
        Expression::Keys(table) => format!("keys {}", operand(table)),
        Expression::Binary(left, operator, right) => binary(left, *operator, right),
        Expression::TaskNames => "task.names".to_owned(),
        Expression::StatementCount(hole) => format!("#{hole}"),
        Expression::Function(name, operands) => formula(name, operands),
        Expression::StoredFunction(names, template) => {
            let template = match &**template {
                Template::Expression(value) => expression(value),
                Template::Test(condition) => test(condition),
                Template::Body(hole) => hole.clone(),
            };
            format!("{{{}: {template}}}", names.join(", "))
        }
    }
}

fn binary(left: &Expression, operator: Operator, right: &Expression) -> String {
    let symbol = match operator {
        Operator::Plus => " + ",
        Operator::Minus => " - ",
        Operator::Times => " * ",
        Operator::Mod => " mod ",
        Operator::Join => "^",
        Operator::From => "@",
        Operator::First => "|",
    };
    // `s^a^b` and `s@2|1` are written as people write them, since a compiler may look for these shapes.
    let left = match (left, operator) {
        (Expression::Binary(_, Operator::Join, _), Operator::Join)
        | (Expression::Binary(_, Operator::From, _), Operator::First) => expression(left),
        _ => operand(left),
    };
    format!("{left}{symbol}{}", operand(right))
}

fn operand(value: &Expression) -> String {
    match value {
        Expression::Number(..0)
        | Expression::Size(_)
        | Expression::Keys(_)
        | Expression::Binary(..)
        | Expression::StatementCount(_)
        | Expression::Function(..) => format!("({})", expression(value)),
        _ => expression(value),
    }
}

pub fn test(condition: &Test) -> String {
    match condition {
        Test::Comparison(first, rest) => rest.iter().fold(expression(first), |chain, (relation, next)| {
            format!("{chain} {} {}", relation_symbol(*relation), expression(next))
        }),
        Test::In(item, train) => format!("{} in {}", operand(item), operand(train)),
        Test::Not(inner) => format!("NOT {}", test_operand(inner)),
        Test::And(left, right) => format!("{} AND {}", test_operand(left), test_operand(right)),
        Test::Or(left, right) => format!("{} OR {}", test_operand(left), test_operand(right)),
        Test::Quantified { quantifier, names, train, test } => {
            let keyword = match quantifier {
                Quantifier::Some => "SOME",
                Quantifier::Each => "EACH",
                Quantifier::No => "NO",
            };
            format!("{keyword} {} IN {} HAS {}", names.join(", "), expression(train), test_operand(test))
        }
        Test::Given(keyword) => keyword.to_lowercase().replace(' ', "."),
        Test::Hole(name) | Test::Refinement(name) => name.clone(),
        Test::Stored(value) => expression(value),
        Test::Predicate(name, operands) => formula(name, operands),
    }
}

fn test_operand(condition: &Test) -> String {
    match condition {
        Test::Not(_) | Test::And(..) | Test::Or(..) | Test::Quantified { .. } => {
            format!("({})", test(condition))
        }
        _ => test(condition),
    }
}

fn relation_symbol(relation: Relation) -> &'static str {
    match relation {
        Relation::Less => "<",
        Relation::AtMost => "<=",
        Relation::Equal => "=",
        Relation::Unequal => "<>",
        Relation::AtLeast => ">=",
        Relation::Greater => ">",
    }
}
