//! Pasted text, bracketed or not, does what it does in a file.

use crate::pty::{Home, Terminal};

const PROGRAM: &str = "\
\\ Counts down.
HOW TO COUNT DOWN n:

    WHILE n > 0:
        SHOW

\x20\x20\x20\x20
        PUT n - 1 IN n
\\ At the margin.
    WRITE \"go\" /

SHOW:
\tWRITE n, \"a\tb\" \t\\ with tabs

\tWRITE /

HOW TO RETURN f x: RETURN y
y: RETURN x + 1
PUT {[1]: 2;

  [3]: 4} IN t
COUNT DOWN t[1]
BEGIN
FOR i IN {1..2}:
   WRITE f i

WRITE /
END
IF 1 = 1:
 WRITE \"last\" /
WRITE \"the\", \" end\" /
";

/// The lines of the screen that the program has written.
fn written(screen: &str) -> Vec<String> {
    let is_output = |line: &&str| !line.starts_with(">>>") && !line.starts_with("...");
    screen
        .lines()
        .filter(is_output)
        .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "))
        .collect()
}

#[test]
fn unbracketed_with_any_line_ends() {
    let home = Home::new();
    let expected = written(&home.output(&[], PROGRAM));
    assert_eq!(expected, ["2 a b", "1 a b", "go", "2 3", "last", "the end"]);
    for line_end in ["\r", "\n", "\r\n"] {
        let mut terminal = home.prompt(&[]);
        terminal.send(&PROGRAM.replace('\n', line_end)).wait_for("\nthe end\n");
        assert_eq!(written(&terminal.text()), expected, "{}", terminal.text());
    }
}

#[test]
fn bracketed() {
    let home = Home::new();
    let mut terminal = home.prompt(&[]);
    terminal.press(&format!("\x1b[200~{}\x1b[201~\r", PROGRAM.replace('\n', "\r")));
    let shown = written(&terminal.text());
    assert_eq!(shown[shown.len() - 6..], written(&home.output(&[], PROGRAM)));
    terminal.press("\x1b[200~    FOR i IN {1..3}:\r      WRITE i*i\x1b[201~\r").wait_for("\n1 4 9\n");
    terminal
        .enter(&["FOR i IN {1..2}:"])
        .press("\x1b[200~WRITE i\rWRITE 0\x1b[201~\r")
        .wait_for("\n1 0 2 0\n");
}

#[test]
fn no_line_of_a_long_paste_is_lost() {
    let home = Home::new();
    let mut terminal = home.prompt(&[]);
    let lines: String = (1..=200).map(|n| format!("IF n >= 0:\r   PUT n + {n} IN n\r\r")).collect();
    terminal.send(&format!("PUT 0 IN n\r{lines}WRITE \"sum\", n\r")).wait_for("\nsum 20100\n");
}

#[test]
fn a_paste_goes_on_after_an_error_and_feeds_read() {
    let home = Home::new();
    let mut terminal = home.prompt(&[]);
    terminal.send("IF 1 = 1:\r  WRITE 1/0\rPUT 1 IN a\rPUT IN\rREAD b EG 0\r41\ra + b\r").wait_for("\n42\n");
    terminal.send("IF 1 = 1:\r  WRITE a, b\r\r\x04").wait_for("\n1 41\n");
    assert_eq!(terminal.status(), 0);
}

/// In each, a line is wrong, and whatever writes `ran` belongs to its statement.
const WITH_TYPOS: [&str; 21] = [
    "IF 1 = 2:\n   PUT 1 INTO x\n   WRITE ran /\n",
    "IF 1 = 1:\n   WRITE ran /\n   PUT 1 INTO x\n",
    "FOR i IN {1..2}:\n   IF i = = 5:\n      WRITE ran /\n\n   WRITE ran /\n",
    "FOR i IN {1..2}:\n   IFF i = 5: CONTINUE\n   WRITE ran /\n",
    "IFF 1 = 2:\n   WRITE ran /\n",
    "IFF 1 = 2:\nWRITE ran /\nWRITE ran /\n\n",
    "CASE 1 = : PASS\nCASE 1 = 1: WRITE ran /\nELSE: WRITE ran /\n",
    "CAES 1 = 1: PASS\nCASE 1 = 1: WRITE ran /\nELSE: WRITE ran /\n",
    "CASE 1 = 1:\n   WRITE ran /\nELES:\n   WRITE ran /\n",
    "CASE 1 = 1:\n   WRITE +\nCASE 1 = 1:\n   WRITE ran /\nELSE:\n   WRITE ran /\n",
    "BEGIN\nWRITE ran /\nCHECK 1 =\nWRITE ran /\nEND\n",
    "CASE 1 = :\n   WRITE ran /\nCASE 1 = 1:\n   WRITE ran /\n",
    "USE control\nREPEAT\nPUT 1 IN\nIF 1 = 1:\n   WRITE ran /\nWRITE ran /\nUNTIL 1 = 1\n\n",
    "BEGIN\nIF 1 = 1:\n   PUT 1 IN\nWRITE ran /\nEND\n",
    "BEGIN\nPUT 1 IN\nBEGIN\nIF 1 = 1:\n   WRITE ran /\nEND\nWRITE ran /\nEND\n",
    "FOR i IN {1..2}:\nPUT 1 IN\nWRITE ran /\n\n",
    "BEGNI\nWRITE ran /\nEND\n",
    "TRY:\n   WRITE ran /\nFINALY:\n   WRITE ran /\n",
    "IF 1 = 1:\n   PUT (1 +,\n2) IN x\n   WRITE ran /\n",
    "HOW TO GO:\n   IF 1 = = 2: QUIT\n   SHOW\nSHOW: WRITE 'R'^'AN' /\nGO\n",
    "HOW TO GO:\n   CHEKC 0\n   WRITE 'R'^'AN' /\nGO\n",
];

#[test]
fn a_typo_drops_the_whole_statement_and_no_other() {
    for (start, end, name) in [("\x1b[200~", "\x1b[201~\r", "xterm"), ("", "", "xterm"), ("", "", "dumb")] {
        // In a paste that is not bracketed, the prompt supplies the missing indentation.
        let unindented = (!start.is_empty()).then_some("IF 1 = 2:\nWRITE ran /\nWRITE ran /\n\n");
        for program in WITH_TYPOS.into_iter().chain(unindented) {
            let home = Home::new();
            let mut command = home.command(&[]);
            command.env("TERM", name);
            let mut terminal = Terminal::start(command);
            let whole = format!("PUT 'R'^'AN' IN ran\n{program}WRITE 'NE'^'XT' /\n").replace('\n', "\r");
            terminal.wait_for_row(">>> |").send(&format!("{start}{whole}{end}")).wait_for("NEXT\n");
            let screen = terminal.text();
            let is_told = screen.matches("(the whole statement is dropped)").count() == 1;
            assert!(!screen.contains("RAN") && screen.contains("error") && is_told, "{name}:\n{screen}");
        }
    }
}

#[test]
fn a_typo_in_the_last_line_of_a_paste_leaves_nothing_to_run() {
    let home = Home::new();
    let mut terminal = home.prompt(&[]);
    terminal.enter(&["HOW TO GO: WRITE 'old'"]);
    terminal.send("HOW TO GO:\r   WRITE 'new'\r   PUT 1 INTO x\r").wait_for("dropped)").wait_for_row(">>> |");
    terminal.send("\rGO\r").wait_for("\nold\n");
}

#[test]
fn a_paste_may_define_below_what_looks_like_a_near_miss() {
    let home = Home::new();
    let mut terminal = home.prompt(&[]);
    let program = "HOW TO GO:\r   WRITES 1\r   PAST\rPAST: WRITE 2\rHOW TO WRITES x: WRITE x\rGO";
    terminal.press(&format!("\x1b[200~{program}\x1b[201~\r"));
    assert_eq!(written(&terminal.text()).last().unwrap(), "1 2");
}

/// Statements of every layout. None can end before its last line.
const STATEMENTS: [&str; 11] = [
    "FOR i IN {1..2}:\n   IF i = 1:\n      PASS\n\n\\ a remark\n   PUT {1;\n2} IN x\n   PASS",
    "CASE 1 = 2: PASS\nCASE 1 = 1:\n   PASS\nELSE:\n   PASS",
    "BEGIN\nPASS\nBEGIN\nIF 1 = 1:\n   PASS\nEND\nCASE 1 = 1: PASS\nELSE: PASS\nPASS\nEND",
    "BEGIN PASS\nPASS\nPASS\nPASS END",
    "IF 1 = 1:\n   BEGIN\n   PASS\n   END\n   PASS",
    "REPEAT\n   PASS\n   PASS\nUNTIL 1 = 1",
    "TRY:\n   PASS\nCATCH e:\n   PASS",
    "SELECT:\n   1 = 1:\n      PASS\n   ELSE: PASS",
    "MATCH 1:\n   WHEN 1: PASS\n   OTHERWISE:\n      PASS",
    "HOW TO MENU {items: DISH}*:\n   DO items\nDISH x:\n   PASS",
    "GRAMMAR g:\n   RULE s IS word\n   RULE s IS number",
];

#[test]
fn whichever_line_is_wrong_no_later_line_of_its_statement_is_taken() {
    let slips: [fn(&str) -> String; 8] = [
        |line| format!("{line} )"),
        |line| format!("{line} ("),
        |line| format!("{line} '"),
        |line| format!("{line} IN IN"),
        |line| line.replacen(|c: char| c.is_uppercase(), "Q", 1),
        |line| line.to_lowercase(),
        |line| line.replace("PASS", "PUT IN x"),
        |line| format!(" {line}"),
    ];
    let mut refused = 0;
    for (statement, slip) in STATEMENTS.iter().flat_map(|one| slips.map(|slip| (one, slip))) {
        for wrong in 0..statement.lines().count() {
            let mut ekz = ekz::Interpreter::new();
            let mut session = ekz.session("prompt");
            session.feed("USE control").unwrap();
            let mut lines: Vec<String> = statement.lines().map(str::to_owned).collect();
            lines[wrong] = slip(&lines[wrong]);
            let mut is_dropped = false;
            for line in &lines {
                if session.skips(line) {
                    continue;
                }
                if session.vet(line, "").and_then(|()| session.feed(line)).is_err() {
                    session.drop_statement(false);
                    is_dropped = true;
                } else {
                    assert!(!is_dropped, "`{line}` is taken in\n{}", lines.join("\n"));
                }
            }
            refused += usize::from(is_dropped);
        }
    }
    assert!(refused > 250, "{refused}");
}
