"""Types into a real Helix, which has nothing but the set-up file that users copy. hx and ekz must be on the PATH."""

import fcntl
import os
import pty
import re
import select
import shutil
import struct
import subprocess
import sys
import tempfile
import termios
import time
from collections.abc import Callable
from pathlib import Path

HERE = Path(__file__).parent
PATIENCE_SECONDS = 30
CONTROL_SEQUENCES_AND_SPACES = re.compile(rb"\x1b\[[0-9;?]*[A-Za-z]|\s")


class Helix:
    def __init__(self, file: Path, root: Path) -> None:
        self.terminal, its_end = pty.openpty()
        fcntl.ioctl(its_end, termios.TIOCSWINSZ, struct.pack("HHHH", 40, 120, 0, 0))
        env = {**os.environ, "TERM": "xterm-256color", "XDG_CONFIG_HOME": str(root), "XDG_CACHE_HOME": str(root)}
        self.process = subprocess.Popen(
            ["hx", file.name],
            stdin=its_end,
            stdout=its_end,
            stderr=its_end,
            cwd=file.parent,
            env=env,
            start_new_session=True,
        )
        self.drawn = b""

    def type(self, keys: str) -> None:
        os.write(self.terminal, keys.encode())

    def wait_for(self, what: str, has_happened: Callable[[], bool]) -> None:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not has_happened():
            if time.monotonic() > deadline:
                sys.exit(f"FAILED: {what}\n{CONTROL_SEQUENCES_AND_SPACES.sub(b'', self.drawn)[-2000:]!r}")
            if select.select([self.terminal], [], [], 0.1)[0]:
                self.drawn += os.read(self.terminal, 1 << 16)
        print(f"ok: {what}")

    def shows(self, words: str) -> bool:
        """Spaces do not count, since Helix moves its cursor over those that are on the screen already."""
        return words.replace(" ", "").encode() in CONTROL_SEQUENCES_AND_SPACES.sub(b"", self.drawn)


def check(helix: Helix, script: Path) -> None:
    helix.wait_for("a mistake is marked", lambda: helix.shows("●"))
    helix.type("]d")
    helix.wait_for("its message is shown", lambda: helix.shows("there is no function wrong"))
    helix.type(";xd k")
    helix.wait_for("a host's statement has its help", lambda: helix.shows("Moves a figure one spot at a time."))
    helix.type(":write\r")
    helix.wait_for("the file is saved", lambda: helix.shows("written"))
    if script.read_text() != 'WALK "cat" TO 3:\n   PASS\n':
        sys.exit(f"FAILED: saving formats the file\n{script.read_text()}")
    print("ok: saving formats the file")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        shutil.copytree(HERE.parent / "helix", root / "helix")
        script = shutil.copytree(HERE / "project", root / "project") / "untidy.ekz"
        script.write_text('WRITE wrong 1\nWALK   "cat"  TO 3 :\n PASS\n')
        helix = Helix(script, root)
        try:
            check(helix, script)
        finally:
            helix.process.kill()
            helix.process.wait()


if __name__ == "__main__":
    main()
