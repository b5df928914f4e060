//! Pasted text, bracketed or not, does what it does in a file.

use crate::pty::Home;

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
