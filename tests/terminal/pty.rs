//! A folder of a test's own, and the real binary in it, on pipes or on a pseudo-terminal with an emulated screen.

use std::fs::{self, File};
use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use rustix::process::{Pid, Signal, kill_process};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{LocalModes, Winsize, tcgetattr, tcsetwinsize};

use crate::support;

/// Only a test that fails waits this long.
pub const PATIENCE: Duration = Duration::from_secs(120);
const ROWS: u16 = 300;
const COLUMNS: u16 = 100;
/// What the line editor writes when it starts on a line, and after each time that it has drawn it.
const NEW_LINE: &str = "\x1b[?2004h";
const DRAWN: &str = "\x1b[?2026l";

pub struct Home(tempfile::TempDir);

/// How a run on pipes has ended.
#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub out: String,
    pub err: String,
}

pub struct Terminal {
    child: Child,
    master: File,
    screen: vt100::Parser,
    pub raw: Vec<u8>,
}

impl Home {
    pub fn new() -> Home {
        Home(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = support::command();
        command.args(arguments).current_dir(self.0.path()).env("TERM", "xterm");
        command.env("HOME", self.0.path()).env("TMPDIR", self.0.path());
        command.env_remove("XDG_STATE_HOME").env_remove("NO_COLOR");
        command
    }

    pub fn run(&self, arguments: &[&str], input: &str) -> Run {
        Run::of(&mut self.command(arguments), input)
    }

    /// What a run prints, which must succeed.
    #[track_caller]
    pub fn output(&self, arguments: &[&str], input: &str) -> String {
        let run = self.run(arguments, input);
        assert_eq!((run.status, &*run.err), (0, ""));
        run.out
    }

    /// The command for a user who has no more rights than the files give. Root has them all, so it becomes nobody.
    pub fn unprivileged(&self, arguments: &[&str]) -> Command {
        if !rustix::process::geteuid().is_root() {
            return self.command(arguments);
        }
        // The build folder may be closed to that user. `cp` writes the copy, so that no child of this process inherits
        // it open and makes it busy.
        if !self.path("ekz").exists() {
            let copied = Command::new("cp").arg(env!("CARGO_BIN_EXE_ekz")).arg(self.path("ekz")).status();
            assert!(copied.unwrap().success());
        }
        fs::set_permissions(self.path(""), fs::Permissions::from_mode(0o777)).unwrap();
        let mut command = Command::new(self.path("ekz"));
        command
            .args(arguments)
            .current_dir(self.path(""))
            .uid(65534)
            .gid(rustix::process::getegid().as_raw());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// A terminal at its first prompt.
    pub fn prompt(&self, arguments: &[&str]) -> Terminal {
        Terminal::at_prompt(self.command(arguments))
    }
}

impl Run {
    pub fn of(command: &mut Command, input: &str) -> Run {
        let output = support::output_of(command, input.as_bytes());
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Run { status: output.status.code().unwrap(), out: text(&output.stdout), err: text(&output.stderr) }
    }
}

impl Terminal {
    pub fn start(mut command: Command) -> Terminal {
        let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
        grantpt(&master).and_then(|()| unlockpt(&master)).unwrap();
        tcsetwinsize(&master, Winsize { ws_row: ROWS, ws_col: COLUMNS, ws_xpixel: 0, ws_ypixel: 0 }).unwrap();
        let name = ptsname(&master, Vec::new()).unwrap();
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
        let slave =
            || rustix::fs::open(std::ffi::OsStr::from_bytes(name.as_bytes()), flags, Mode::empty()).unwrap();
        let child = command.stdin(slave()).stdout(slave()).stderr(slave()).spawn().unwrap();
        Terminal {
            child,
            master: master.into(),
            screen: vt100::Parser::new(ROWS, COLUMNS, 0),
            raw: Vec::new(),
        }
    }

    pub fn at_prompt(command: Command) -> Terminal {
        let mut terminal = Terminal::start(command);
        terminal.wait_for_line(0);
        terminal
    }

    /// Sends keys all at once, as a paste does, and reads meanwhile so that neither side blocks.
    pub fn send(&mut self, keys: &str) -> &mut Self {
        let mut master = self.master.try_clone().unwrap();
        std::thread::scope(|scope| {
            let writer = scope.spawn(move || master.write_all(keys.as_bytes()).unwrap());
            while !writer.is_finished() {
                self.read(Duration::from_millis(1));
            }
        });
        self
    }

    /// Sends keys that end a line, and waits for the next prompt.
    #[track_caller]
    pub fn press(&mut self, keys: &str) -> &mut Self {
        let from = self.raw.len();
        self.send(keys).wait_for_line(from)
    }

    /// Types each line when it is asked for.
    #[track_caller]
    pub fn enter(&mut self, lines: &[&str]) -> &mut Self {
        for line in lines {
            self.press(&format!("{line}\r"));
        }
        self
    }

    /// What entering a line prints.
    #[track_caller]
    pub fn answer(&mut self, line: &str) -> String {
        let first = self.screen.screen().cursor_position().0 + 1;
        self.enter(&[line]);
        let (screen, last) = (self.screen.screen(), self.screen.screen().cursor_position().0);
        screen.contents_between(first, 0, last, 0).trim_end().to_owned()
    }

    /// Ctrl-C. The terminal is not the child's controlling one, so the signal is sent from here.
    pub fn interrupt(&mut self) -> &mut Self {
        if self.modes().contains(LocalModes::ISIG) {
            return self.signal(Signal::INT);
        }
        self.send("\x03")
    }

    pub fn signal(&mut self, signal: Signal) -> &mut Self {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
        self
    }

    /// Closes the terminal, and waits for the child. A controlling terminal would also send it SIGHUP.
    pub fn close(&mut self, with_signal: bool) -> ExitStatus {
        self.master = File::open("/dev/null").unwrap();
        if with_signal {
            self.signal(Signal::HUP);
        }
        self.ending()
    }

    /// Gives the window another width, and waits until the input has been drawn again. Most terminals wrap the text
    /// anew, and keep the cursor at its character; the emulator by itself cuts the rows off, as xterm does.
    #[track_caller]
    pub fn resize(&mut self, columns: u16, wraps_anew: bool) -> &mut Self {
        if wraps_anew {
            let screen = self.screen.screen();
            let ((row, column), (_, width)) = (screen.cursor_position(), screen.size());
            let mut wrapped = vt100::Parser::new(ROWS, columns, 0);
            let before = screen.contents_between(0, 0, row, column);
            let after = screen.contents_between(row, column, ROWS - 1, width);
            wrapped
                .process(format!("{before}\x1b7{}\x1b8", after.trim_end()).replace('\n', "\r\n").as_bytes());
            self.screen = wrapped;
        } else {
            self.screen.screen_mut().set_size(ROWS, columns);
        }
        tcsetwinsize(&self.master, Winsize { ws_row: ROWS, ws_col: columns, ws_xpixel: 0, ws_ypixel: 0 })
            .unwrap();
        let from = self.raw.len();
        self.wait("a redrawing", |terminal| {
            let is_drawn = String::from_utf8_lossy(&terminal.raw[from..]).contains(DRAWN);
            // The editor misses a signal that comes before it waits for a key.
            terminal.signal(Signal::WINCH);
            is_drawn
        })
    }

    pub fn modes(&self) -> LocalModes {
        tcgetattr(&self.master).unwrap().local_modes
    }

    #[track_caller]
    pub fn wait_for(&mut self, text: &str) -> &mut Self {
        self.wait(text, |terminal| terminal.text().contains(text))
    }

    /// Waits until the cursor's row is this, with `|` at the cursor.
    #[track_caller]
    pub fn wait_for_row(&mut self, expected: &str) -> &mut Self {
        self.wait(expected, |terminal| {
            let (screen, (row, column)) =
                (terminal.screen.screen(), terminal.screen.screen().cursor_position());
            let (before, after) = (
                screen.contents_between(row, 0, row, column),
                screen.contents_between(row, column, row, COLUMNS),
            );
            format!("{before:0$}|{1}", column.into(), after.trim_end()) == expected
        })
    }

    /// Waits until the cursor stands right after this, over any number of rows, and the drawing is over.
    #[track_caller]
    pub fn wait_for_cursor_after(&mut self, text: &str) -> &mut Self {
        self.wait(text, |terminal| {
            let (screen, (row, column)) =
                (terminal.screen.screen(), terminal.screen.screen().cursor_position());
            screen.contents_between(0, 0, row, column).ends_with(text)
                && !terminal.read(Duration::from_millis(100))
        })
    }

    /// The screen, without the greeting.
    pub fn text(&self) -> String {
        let contents = self.screen.screen().contents();
        let lines =
            contents.lines().filter(|line| !line.starts_with(concat!("ekz ", env!("CARGO_PKG_VERSION"))));
        lines.map(|line| format!("{}\n", line.trim_end())).collect()
    }

    /// The colour of a character in the cursor's row.
    pub fn color_at(&self, column: u16) -> vt100::Color {
        self.screen.screen().cell(self.screen.screen().cursor_position().0, column).unwrap().fgcolor()
    }

    #[track_caller]
    pub fn status(&mut self) -> i32 {
        self.ending().code().unwrap()
    }

    #[track_caller]
    pub fn ending(&mut self) -> ExitStatus {
        self.wait("the end", |terminal| terminal.child.try_wait().unwrap().is_some());
        while self.read(Duration::ZERO) {}
        self.child.wait().unwrap()
    }

    /// Leaves by Ctrl-D.
    #[track_caller]
    pub fn leave(&mut self) {
        assert_eq!(self.send("\x04").status(), 0, "{}", self.text());
    }

    #[track_caller]
    fn wait_for_line(&mut self, from: usize) -> &mut Self {
        self.wait("a prompt", |terminal| {
            String::from_utf8_lossy(&terminal.raw[from..])
                .split_once(NEW_LINE)
                .is_some_and(|(_, after)| after.contains(DRAWN))
        })
    }

    #[track_caller]
    fn wait(&mut self, what: &str, mut has_come: impl FnMut(&mut Terminal) -> bool) -> &mut Self {
        let start = Instant::now();
        while !has_come(self) {
            assert!(
                start.elapsed() < PATIENCE,
                "waited in vain for {what:?} on this screen:\n{}",
                self.text()
            );
            self.read(Duration::from_millis(20));
        }
        self
    }

    fn read(&mut self, within: Duration) -> bool {
        let (timeout, mut buffer) = (Timespec::try_from(within).unwrap(), [0; 16_384]);
        if poll(&mut [PollFd::new(&self.master, PollFlags::IN)], Some(&timeout)) != Ok(1) {
            return false;
        }
        let count = rustix::io::read(&self.master, &mut buffer).unwrap_or(0);
        self.screen.process(&buffer[..count]);
        self.raw.extend(&buffer[..count]);
        count > 0
    }
}

/// As `kill -9`.
impl Drop for Terminal {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
