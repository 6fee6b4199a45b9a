"""--terminal and --ask, typed into an interactive shell in a real pseudo-terminal."""

import json
import os
import re
import select
import shlex
import subprocess
import termios
import time

import pytest

from tests.projects import TEST, is_alive, lines_of, wait_for

PROMPT = "ready> "


class Keyboard:
    def __init__(self, repo):
        self.repo, self.unread = repo, ""
        self.ours, self.theirs = os.openpty()
        termios.tcsetwinsize(self.ours, (30, 100))
        self.shell = subprocess.Popen(
            [
                "sh",
                "-c",
                'exec bash --norc --noediting -i <>"$0" >&0 2>&0',
                os.ttyname(self.theirs),
            ],
            cwd=repo.root,
            env={**os.environ, "PS1": PROMPT, "TERM": "xterm", "NO_COLOR": "1"},
            start_new_session=True,
        )
        self.see(PROMPT)
        self.settings = termios.tcgetattr(self.theirs)

    def type(self, keys):
        os.write(self.ours, keys.encode())

    def start(self, *args):
        """A plain sh would not put the terminal's settings back, as an interactive bash may."""
        command = shlex.join(["regbisect", *args[:1], "--json", *args[1:]])
        script = f"{command} >../result; echo status $?; stty -g >../after"
        self.repo.write("../script", f"stty -g >../before; {script}")
        self.type("sh ../script\n")

    def see(self, pattern):
        deadline = time.monotonic() + 60
        while not (match := re.search(pattern, self.unread)):
            assert time.monotonic() < deadline and "Traceback" not in self.unread, self.unread
            if select.select([self.ours], [], [], 0.1)[0]:
                self.unread += os.read(self.ours, 1 << 16).decode(errors="replace")
        self.unread = self.unread[match.end() :]
        return match

    def result(self):
        self.see(PROMPT)
        assert self.repo.read("../before") == self.repo.read("../after")
        self.repo.assert_home()
        return json.loads(self.repo.read("../result"))


@pytest.fixture
def keyboard(project):
    keyboard = Keyboard(project("path:8", culprit=5))
    yield keyboard
    os.close(keyboard.ours)
    os.close(keyboard.theirs)
    keyboard.shell.wait()


def test_a_script_that_prompts(keyboard):
    script = """printf "Is $(cat state) right? " >/dev/tty; read -r answer
        [ $answer = y ] || { printf '\\033[31mAssertionError: wrong\\033[0m\\n'; exit 1; }"""
    keyboard.start("run", "good", "--terminal", "--", script)
    while state := keyboard.see(r"Is (\w+) right\? |status 0")[1]:
        keyboard.type("y\r" if state == "good" else "n\r")
    result = keyboard.result()
    assert (result["culprit"], result["failure"]) == (
        keyboard.repo.culprit,
        "AssertionError: wrong",
    )


def test_ctrl_c_is_no_verdict_even_if_the_program_takes_it_as_a_key(keyboard):
    script = "stty raw; printf '\\033[?1049h\\033[?25l\\033=waiting'; head -c1 >/dev/null; exit 1"
    keyboard.start("run", "good", "--terminal", "--", script)
    keyboard.see("waiting")
    keyboard.type("\x03")
    keyboard.see(r"(?s)\x1b\[\?1049l\x1b\[\?25h\x1b>.*status 130")
    assert keyboard.result()["tests"] == []


def test_ctrl_z_and_a_new_window_size(keyboard):
    script = 'echo $$ >../pid; while echo "size $(stty size)"; read -r _; do :; done'
    keyboard.start("run", "good", "--terminal", "--", script)
    keyboard.see("size 30 100")
    keyboard.type("\x1a")
    keyboard.see(f"(?s)Stopped.*{PROMPT}")
    [pid] = lines_of(keyboard.repo.root.parent / "pid")
    assert subprocess.check_output(["ps", "-o", "stat=", "-p", pid]).startswith(b"T")
    termios.tcsetwinsize(keyboard.ours, (20, 70))
    keyboard.type("fg\n")
    wait_for(lambda: not termios.tcgetattr(keyboard.theirs)[3] & termios.ICANON)
    keyboard.type("\r")
    keyboard.see("size 20 70")
    keyboard.type("\x03")
    assert keyboard.result()["outcome"] == "interrupted" and not is_alive(pid)


def test_a_search_by_eye(keyboard):
    repo, build = keyboard.repo, "echo >>../builds; ! grep -qx 3 number"
    app = 'trap "" INT; echo "shows $(cat state) $(head -1 number)"; sleep ${WAIT:-0}'

    def look(answer=None):
        state, number = keyboard.see(r"shows (\w+) (\w+)").groups()
        keyboard.see(r"quit\? ")
        keyboard.type(f"{answer or state[0]}\r")
        return number

    keyboard.start("run", "good", "--build", build, "--ask", "--", app)
    first = look("again")
    builds = repo.read("../builds")
    assert look("what") == first and repo.read("../builds") == builds
    keyboard.see(r"first letter.*quit\? ")
    keyboard.type("s\r")
    assert look("u") != first
    assert look() == first
    look("q")
    assert keyboard.result()["outcome"] == "interrupted"

    keyboard.start("resume", "--", f"WAIT=60; {app}")
    while state := keyboard.see(r"shows (\w+)|status 0")[1]:
        keyboard.type("\x03")
        keyboard.see(r"quit\? ")
        keyboard.type(f"{state}\r")
    result = keyboard.result()
    assert result["culprit"] == repo.culprit
    assert [t["note"] for t in result["tests"] if t["verdict"] == "skip"] == ["the build failed"]
    assert repo.ids[-1] not in [test["commit"] for test in result["tests"]]


@pytest.mark.parametrize("option", ["--terminal", "--ask"])
def test_with_no_terminal_they_are_refused(line, option):
    assert "need a terminal" in line.run(option, status=1)["error"]
    assert not (line.root / ".git" / "regbisect").exists()


@pytest.mark.parametrize(
    "test",
    [
        "read -r answer",
        "echo 'the input device is not a TTY'; exit 1",
        "printf 'Go on? [y/N] '; read -r answer",
        "printf 'EOFError: EOF when reading a line\\n'; exit 1",
    ],
)
def test_a_test_that_wanted_an_answer_gets_advice(line, test):
    assert "dd --terminal" in line.run(test=test, status=4)["message"]


def test_a_warning_about_the_terminal_is_no_failure(line):
    test = f"printf 'stdin: is not a tty\\none\\ntwo\\n'; {TEST}"
    assert "--terminal" not in line.run(test=test)["message"]
