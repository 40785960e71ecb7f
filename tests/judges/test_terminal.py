"""Progress as it looks at a terminal, which the Rust tests' pipes cannot show."""

import contextlib
import os
import pty
import subprocess

from support import PROGRAM, WINDOW, lineplan

BAR = "░"


def shown_at_a_terminal(out, *more):
    screen, terminal = pty.openpty()
    words = [PROGRAM, "network", WINDOW, "--out", out, *more]
    shown = b""
    with subprocess.Popen(words, stderr=terminal, env=os.environ | {"TERM": "xterm"}) as run:
        os.close(terminal)
        # Linux reports the end of a terminal's output as an error.
        with contextlib.suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert run.returncode == 0, shown
    return shown.decode()


def test_only_a_terminal_gets_a_bar_and_quiet_removes_it(tmp_path):
    assert BAR in shown_at_a_terminal(tmp_path / "terminal")
    assert BAR not in shown_at_a_terminal(tmp_path / "quiet", "--quiet")
    log = lineplan("network", WINDOW, tmp_path / "log")
    assert "network: " in log and BAR not in log and "\x1b" not in log
