//! The syntax tree that the generator builds, the printer turns into source and the evaluator walks.

pub type Name = String;
pub type Block = Vec<Statement>;

pub const MAIN_FILE: &str = "main.ekz";

#[derive(Clone, Debug)]
pub struct Program {
    /// The libraries, and last the file that is run.
    pub files: Vec<File>,
}

#[derive(Clone, Debug, Default)]
pub struct File {
    pub name: String,
    /// What a library shares. The file that is run shares nothing.
    pub shared: Vec<Name>,
    /// Whether it has `USE tasks`.
    pub uses_tasks: bool,
    pub uses: Vec<Use>,
    pub definitions: Vec<HowTo>,
    pub statements: Block,
}

#[derive(Clone, Debug)]
pub struct Use {
    pub file: String,
    /// The list after the colon, if there is one.
    pub only: Option<Vec<Import>>,
}

/// `name`, or `name AS new_name`.
#[derive(Clone, Debug)]
pub struct Import {
    pub name: Name,
    pub new_name: Option<Name>,
}

/// What a how-to or refinement gives to its user: nothing, a value or an outcome.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Command,
    Function,
    Predicate,
}

#[derive(Clone, Debug)]
pub struct HowTo {
    pub kind: Kind,
    pub heading: Heading,
    pub shared: Vec<Name>,
    pub body: Block,
    pub refinements: Vec<Refinement>,
    pub clauses: Vec<Clause>,
}

#[derive(Clone, Debug)]
pub struct Refinement {
    pub kind: Kind,
    pub name: Name,
    pub body: Block,
}

#[derive(Clone, Debug)]
pub struct Clause {
    pub heading: Heading,
    /// The variables that it shares with its form. Without a SHARE, it shares all.
    pub shared: Option<Vec<Name>>,
    pub body: Block,
}

/// A first keyword with the parts after it, or the name of a function or predicate with its operands.
#[derive(Clone, Debug)]
pub struct Heading {
    pub name: Name,
    pub parts: Vec<Part>,
}

#[derive(Clone, Debug)]
pub struct Part {
    /// The later keyword before the hole, if there is one.
    pub keyword: Option<&'static str>,
    pub hole: Hole,
    /// If this is in square brackets, the keyword with which they open.
    pub optional: Option<&'static str>,
}

#[derive(Clone, Debug)]
pub enum Hole {
    /// What follows a keyword that stands alone, as in `[DESCENDING]`.
    Nothing,
    /// `x` or `a, b`
    Plain(Vec<Name>),
    /// `x!`
    Expression(Name),
    /// `x?`
    Test(Name),
    /// `{x}`, `{x: WHEN, ...}`, and either with a `*`
    Body { name: Name, set: Option<Set>, is_repeated: bool },
}

/// The statements that may fill a hole.
#[derive(Clone, Debug)]
pub struct Set {
    pub clauses: Vec<Name>,
    pub has_else: bool,
    /// Whether the set has `...`, which admits ordinary statements.
    pub is_open: bool,
}

/// A use of a command, form or clause.
#[derive(Clone, Debug)]
pub struct Call {
    pub name: Name,
    pub arguments: Vec<Argument>,
}

#[derive(Clone, Debug)]
pub struct Argument {
    pub keyword: Option<&'static str>,
    pub filling: Filling,
}

/// What a caller writes in a hole.
#[derive(Clone, Debug)]
pub enum Filling {
    /// The caller has left out the optional part that the hole is in.
    Omitted,
    /// The keyword stands alone.
    Nothing,
    Expression(Expression),
    Test(Test),
    Body(Block),
    /// The statements of a repeated hole. Unlike a body, there may be none.
    Statements(Block),
}

#[derive(Clone, Debug)]
pub enum Statement {
    Put {
        value: Expression,
        address: Expression,
    },
    Insert {
        value: Expression,
        list: Expression,
    },
    Remove {
        value: Expression,
        list: Expression,
    },
    Delete(Expression),
    /// Writes the values and ends the line.
    Write(Vec<Expression>),
    Check(Test),
    Begin(Block),
    If(Test, Block),
    Select {
        alternatives: Vec<(Test, Block)>,
        otherwise: Option<Block>,
    },
    Case {
        alternatives: Vec<(Test, Block)>,
        otherwise: Block,
    },
    While(Test, Block),
    For {
        names: Vec<Name>,
        train: Expression,
        body: Block,
    },
    /// `FOR name IN hole`, over the statements of a repeated hole.
    ForStatements {
        name: Name,
        hole: Name,
        body: Block,
    },
    Break,
    Continue,
    Quit,
    Return(Expression),
    Report(Test),
    Succeed,
    Fail,
    Raise(Expression),
    Catch {
        body: Block,
        name: Name,
        handler: Block,
    },
    Finally {
        body: Block,
        cleanup: Block,
    },
    Do(Name),
    /// `DO value`, for a stored body.
    DoStored(Expression),
    Iterate(Name),
    Command(Call),
    Clause(Call),
    /// The ready-made clause.
    Else(Block),
    Refinement(Name),
    Task(TaskStatement),
}

/// A statement of the module `tasks`.
#[derive(Clone, Debug)]
pub enum TaskStatement {
    Start { name: Expression, body: Block },
    Stop(Expression),
    Pause,
    WaitUntil(Test),
    WaitRounds(Expression),
    RunRound,
    RunTasks,
}

#[derive(Clone, Debug)]
pub enum Expression {
    Number(i64),
    Text(String),
    /// A text that holds only this expression in backquotes.
    Conversion(Box<Expression>),
    Compound(Vec<Expression>),
    List(Vec<Expression>),
    Range(Box<Expression>, Box<Expression>),
    Table(Vec<(Expression, Expression)>),
    Variable(Name),
    /// `table[key]`
    Selection(Box<Expression>, Box<Expression>),
    /// `#train`
    Size(Box<Expression>),
    Keys(Box<Expression>),
    Binary(Box<Expression>, Operator, Box<Expression>),
    /// A use of a `!` hole.
    Hole(Name),
    /// `#hole`, for a repeated hole.
    StatementCount(Name),
    Function(Name, Vec<Expression>),
    Refinement(Name),
    /// A body or test hole that is used as a value.
    StoredHole(Name),
    /// `{names: template}`
    StoredFunction(Vec<Name>, Box<Template>),
    /// `task.names`
    TaskNames,
}

/// What follows the colon of a stored function.
#[derive(Clone, Debug)]
pub enum Template {
    Expression(Expression),
    Test(Test),
    /// The name of a body hole.
    Body(Name),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Plus,
    Minus,
    Times,
    Mod,
    /// `t^u`
    Join,
    /// `t@n`
    From,
    /// `t|n`
    First,
}

#[derive(Clone, Debug)]
pub enum Test {
    /// A chain, such as `a < b <= c`.
    Comparison(Expression, Vec<(Relation, Expression)>),
    In(Expression, Expression),
    Not(Box<Test>),
    And(Box<Test>, Box<Test>),
    Or(Box<Test>, Box<Test>),
    Quantified {
        quantifier: Quantifier,
        names: Vec<Name>,
        train: Expression,
        test: Box<Test>,
    },
    /// Whether the caller wrote the optional part with this keyword.
    Given(&'static str),
    /// A use of a `?` hole.
    Hole(Name),
    /// A value that is a stored test.
    Stored(Expression),
    Predicate(Name, Vec<Expression>),
    Refinement(Name),
}

#[derive(Clone, Copy, Debug)]
pub enum Relation {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantifier {
    Some,
    Each,
    No,
}

impl File {
    pub fn definition(&self, name: &Name) -> Option<&HowTo> {
        self.definitions.iter().find(|how_to| how_to.heading.name == *name)
    }
}

impl Import {
    /// The name that the user of the library writes.
    pub fn local_name(&self) -> &Name {
        self.new_name.as_ref().unwrap_or(&self.name)
    }
}

impl Statement {
    /// The blocks directly inside it.
    pub fn blocks(&self) -> Vec<&Block> {
        match self {
            Statement::Begin(body)
            | Statement::Else(body)
            | Statement::If(_, body)
            | Statement::While(_, body)
            | Statement::For { body, .. }
            | Statement::Task(TaskStatement::Start { body, .. })
            | Statement::ForStatements { body, .. } => vec![body],
            Statement::Select { alternatives, otherwise } => {
                alternatives.iter().map(|(_, body)| body).chain(otherwise).collect()
            }
            Statement::Case { alternatives, otherwise } => {
                alternatives.iter().map(|(_, body)| body).chain([otherwise]).collect()
            }
            Statement::Catch { body, handler: other, .. } | Statement::Finally { body, cleanup: other } => {
                vec![body, other]
            }
            Statement::Command(call) | Statement::Clause(call) => (call.arguments.iter())
                .filter_map(|argument| match &argument.filling {
                    Filling::Body(body) | Filling::Statements(body) => Some(body),
                    _ => None,
                })
                .collect(),
            _ => Vec::new(),
        }
    }
}

impl Expression {
    /// Whether a value can be put here.
    pub fn is_address(&self) -> bool {
        match self {
            Expression::Variable(_) => true,
            Expression::Selection(whole, _)
            | Expression::Binary(whole, Operator::From | Operator::First, _) => whole.is_address(),
            Expression::Compound(fields) => fields.iter().all(Expression::is_address),
            _ => false,
        }
    }
}

impl Hole {
    pub fn names(&self) -> &[Name] {
        match self {
            Hole::Nothing => &[],
            Hole::Plain(names) => names,
            Hole::Expression(name) | Hole::Test(name) | Hole::Body { name, .. } => std::slice::from_ref(name),
        }
    }
}

impl Heading {
    /// Whether a use can be read before the definition.
    pub fn has_plain_holes_only(&self) -> bool {
        self.parts.iter().all(|part| matches!(part.hole, Hole::Plain(_)) && part.optional.is_none())
    }

    pub fn optional_keywords(&self) -> impl Iterator<Item = &'static str> {
        self.parts.iter().filter_map(|part| part.optional.filter(|_| part.optional == part.keyword))
    }

    /// The names of all its holes.
    pub fn names(&self) -> impl Iterator<Item = &Name> {
        self.parts.iter().flat_map(|part| part.hole.names())
    }
}
