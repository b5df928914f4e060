//! Programs that mix all types at random, and that say which of their lines have succeeded.

use fastrand::Rng;

const PRELUDE: &str = "USE control
USE json
USE tasks
USE text
USE trains
HOW TO KEEP {body} AS job: PUT body IN job
HOW TO BIND name {body} AS job: PUT {name: body} IN job
HOW TO GIVE value! INTO target: PUT value IN target
HOW TO ADD.UP value! INTO target: PUT value + 1 IN target
HOW TO AGAIN n {body}:
   DO body
   IF n > 0: AGAIN n - 1: DO body
HOW TO SHIELD {body}:
   TRY: DO body
   CATCH problem: PASS
";

/// `$` stands for a variable or a literal, and `@` for a variable.
const LITERALS: &[&str] = &[
    "1",
    "2",
    "2",
    "\"a\"",
    "\"a b\"",
    "\"\"",
    "{}",
    "{}",
    "{1; 2}",
    "{\"a\"}",
    "{[1]: 2}",
    "{[1]: \"a\"; [2]: 1}",
    "{[\"a\"]: {1}}",
    "{[1]: {[1]: 1}}",
    "(1, 2)",
    "(1, \"a\")",
    "(\"a\", {}, 1)",
    "json.null",
    "json.true",
];
const EXPRESSIONS: &[&str] = &[
    "$",
    "$",
    "$",
    "$",
    "$",
    "$",
    "@ + $",
    "-@",
    "@ ^ $",
    "#@",
    "$#@",
    "@[$]",
    "@[1]",
    "@[\"a\"]",
    "@[1][1]",
    "keys @",
    "min @",
    "$ max @",
    "@ item 1",
    "@|1",
    "split @",
    "($, $)",
    "{$}",
    "{$; $}",
    "{[$]: $}",
    "{[1]: $; [2]: $}",
    "{$..$}",
    "\"`@`\"",
    "sum @",
    "sorted @",
    "to.list @",
    "@ take 1",
    "entries.of @",
    "@ followed.by $",
    "@ split.on \" \"",
    "@ mapped.by {x: (x, 1)}",
    "@ join \"\"",
];
const TESTS: &[&str] = &[
    "@ < $",
    "@ = $",
    "@ <> @",
    "@ <> {}",
    "#@ > 1",
    "#@ < 1",
    "$ in @",
    "$ in keys @",
    "is.null @",
    "@",
    "random < 0.5",
];
const STATEMENTS: &[&str] = &[
    "PUT % IN @",
    "PUT % IN @",
    "PUT % IN @",
    "PUT % IN @",
    "PUT $ IN @",
    "PUT $ IN @",
    "PUT $, $ IN @, @",
    "PUT @ IN @, @",
    "PUT $ IN @[$]",
    "PUT $ IN @[1]",
    "PUT $ IN @[\"a\"]",
    "PUT $ IN @[1][$]",
    "PUT $ IN @|1",
    "INSERT $ IN @",
    "INSERT $ IN @[$]",
    "REMOVE $ FROM @",
    "DELETE @[$]",
    "DELETE @",
    "GIVE % INTO @",
    "GIVE % INTO @[1]",
    "ADD.UP % INTO @",
    "APPEND ITEM $ TO @",
    "MAP ITEMS @ IN @ TO $ GIVING @",
    "DO @",
    "DO @[$]",
    "RUN ROUND",
];
const HEADS: &[&str] = &[
    "IF ?:",
    "IF ?:",
    "IF random < 0.5:",
    "IF random < 0.5:",
    "FOR @ IN @:",
    "FOR @ IN {1; 2}:",
    "FOR @, @ IN @:",
    "WHILE random < 0.6:",
    "UNLESS ?:",
    "TIMES 2:",
    "COUNT @ FROM 1 TO 2:",
    "AGAIN 1:",
    "SHIELD:",
    "START TASK 1:",
    "IF SOME @ IN @ HAS random < 0.5:",
];

pub struct Line {
    depth: usize,
    text: String,
    role: Role,
    /// It has failed, and is no longer reached.
    pub is_off: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Statement,
    /// It has succeeded if its body is entered.
    Head,
    Fixed,
}

impl Line {
    pub fn can_fail(&self) -> bool {
        self.role != Role::Fixed && !self.is_off
    }
}

/// The text of a program, and for each of its lines the `Line` that it is. After a line has succeeded, the program
/// writes its number.
pub fn print(lines: &[Line]) -> (String, Vec<Option<usize>>) {
    let mut printed: Vec<(String, Option<usize>)> =
        PRELUDE.lines().map(|line| (line.to_owned(), None)).collect();
    for (index, line) in lines.iter().enumerate() {
        let margin = "   ".repeat(line.depth);
        let text = match (line.role, line.is_off) {
            (Role::Statement, true) => format!("IF random < 0: {}", line.text),
            (Role::Head, true) => "TIMES 1:".to_owned(),
            _ => line.text.clone(),
        };
        printed.push((format!("{margin}{text}"), Some(index)));
        if line.role == Role::Head || line.role == Role::Statement && !line.is_off {
            let inner = if line.role == Role::Head { "   " } else { "" };
            printed.push((format!("{margin}{inner}WRITE {} /", printed.len()), None));
        }
    }
    (
        printed.iter().map(|(text, _)| format!("{text}\n")).collect(),
        printed.iter().map(|(_, index)| *index).collect(),
    )
}

pub fn program(seed: u64) -> Vec<Line> {
    let mut generator = Generator {
        rng: Rng::with_seed(seed),
        lines: Vec::new(),
        variables: Vec::new(),
        statements: STATEMENTS.iter().map(|it| it.to_string()).collect(),
        expressions: EXPRESSIONS.iter().map(|it| it.to_string()).collect(),
        heads: HEADS.iter().map(|it| it.to_string()).collect(),
        exits: Vec::new(),
    };
    (0..3).for_each(|number| generator.how_to(number));
    generator.variables = vec!["a", "b", "c"];
    for name in ["a", "b", "c"] {
        let value = generator.pick(LITERALS);
        generator.add(0, Role::Fixed, &format!("PUT {value} IN {name}"));
    }
    (0..10).for_each(|_| generator.statement(0));
    generator.lines
}

struct Generator {
    rng: Rng,
    lines: Vec<Line>,
    variables: Vec<&'static str>,
    statements: Vec<String>,
    expressions: Vec<String>,
    heads: Vec<String>,
    /// The jumps and holes that may stand here.
    exits: Vec<&'static str>,
}

impl Generator {
    fn pick(&mut self, among: &[impl AsRef<str>]) -> String {
        among[self.rng.usize(..among.len())].as_ref().to_owned()
    }

    fn filled(&mut self, template: &str) -> String {
        let fill = |mark| match mark {
            '$' if self.rng.bool() => self.pick(LITERALS),
            '@' | '$' => self.pick(&self.variables.clone()),
            '%' => {
                let template = self.pick(&self.expressions.clone());
                self.filled(&template)
            }
            '?' => {
                let template = self.pick(TESTS);
                self.filled(&template)
            }
            other => other.to_string(),
        };
        template.chars().map(fill).collect()
    }

    fn add(&mut self, depth: usize, role: Role, template: &str) {
        let text = self.filled(template);
        self.lines.push(Line { depth, text, role, is_off: false });
    }

    fn block(&mut self, depth: usize) {
        (0..self.rng.u32(1..4)).for_each(|_| self.statement(depth));
    }

    fn statement(&mut self, depth: usize) {
        match self.rng.u32(0..if depth < 3 { 24 } else { 16 }) {
            0..=1 if !self.exits.is_empty() => {
                let exit = self.pick(&self.exits.clone());
                self.add(depth, Role::Fixed, &format!("IF random < 0.5: {exit}"));
            }
            0..16 => {
                let template = self.pick(&self.statements.clone());
                self.add(depth, Role::Statement, &template);
            }
            16 => {
                let second = self.pick(&["CATCH @:", "FINALLY:"]);
                for head in ["TRY:", &second] {
                    self.add(depth, Role::Fixed, head);
                    self.block(depth + 1);
                }
            }
            17 => {
                let head = self.pick(&["KEEP:", "BIND @:"]);
                self.add(depth, Role::Fixed, &head);
                self.inside(Vec::new(), depth + 1);
                self.add(depth, Role::Fixed, "AS @");
            }
            _ => {
                let head = self.pick(&self.heads.clone());
                let mut exits = self.exits.clone();
                if ["FOR", "WHILE", "TIMES", "COUNT"].iter().any(|keyword| head.starts_with(keyword)) {
                    exits.extend(["BREAK", "CONTINUE"]);
                }
                // The head of a form with clauses must stay.
                let has_clauses = head.starts_with("WITH");
                self.add(depth, if has_clauses { Role::Fixed } else { Role::Head }, &head);
                if has_clauses {
                    self.add(depth + 1, Role::Statement, &head.replace("WITH", "STEP").replace(':', ""));
                }
                self.inside(if head.starts_with("START") { vec!["PAUSE"] } else { exits }, depth + 1);
            }
        }
    }

    fn inside(&mut self, exits: Vec<&'static str>, depth: usize) {
        let outer = std::mem::replace(&mut self.exits, exits);
        self.block(depth);
        self.exits = outer;
    }

    fn how_to(&mut self, number: usize) {
        let letter = ["A", "B", "C"][number];
        let kind = self.rng.u32(0..4);
        let heading = match kind {
            0 => format!("HOW TO RETURN f{number} p:"),
            1 => format!("HOW TO ACT{letter} p:"),
            2 => format!("HOW TO WRAP{letter} p {{body}}:"),
            _ => format!("HOW TO WITH{letter} p {{body: STEP{letter}, ...}}*:"),
        };
        self.add(0, Role::Fixed, &heading);
        self.variables = vec!["p", "p", "q"];
        if self.rng.bool() {
            self.add(1, Role::Fixed, "SHARE a");
            self.variables.push("a");
        }
        let value = self.pick(LITERALS);
        self.add(1, Role::Fixed, &format!("IF random < 0.9: PUT {value} IN q"));
        let exits =
            [&["RETURN 1"][..], &["QUIT", "PART"], &["DO body", "ITERATE body", "QUIT"], &["DO body"]]
                [kind as usize];
        self.inside(exits.to_vec(), 1);
        if kind >= 2 {
            self.add(1, Role::Fixed, "DO body");
            self.inside(exits.to_vec(), 1);
        }
        match kind {
            0 => {
                self.add(1, Role::Fixed, "PUT 1 IN result");
                self.add(1, Role::Statement, "PUT % IN result");
                self.add(1, Role::Fixed, "RETURN result");
                self.expressions.extend(vec![format!("f{number} $"); 6]);
            }
            1 => {
                self.add(0, Role::Fixed, "PART:");
                self.inside(vec!["QUIT"], 1);
                self.statements.extend(["@", "@", "@", "$", "@[1]"].map(|it| format!("ACT{letter} {it}")));
            }
            2 => self.heads.extend(["@", "@", "@", "$", "@[1]"].map(|it| format!("WRAP{letter} {it}:"))),
            _ => {
                self.add(0, Role::Fixed, &format!("STEP{letter} r:"));
                self.variables.push("r");
                self.inside(vec!["QUIT"], 1);
                self.heads.extend(vec![format!("WITH{letter} @:"); 5]);
            }
        }
    }
}
