"""Bash completion, through the line editor of a real interactive shell."""
import re
import shlex
from pathlib import Path

from harness import ROOT, Case

HELPERS = Path("/usr/share/bash-completion/bash_completion")
TAB, INSERT_ALL, LINE_START = "\t", "\x1b*", "\x01"


class Completion(Case):
    def setUp(self):
        super().setUp()
        if not HELPERS.exists():
            self.lacks("bash-completion")
        self.spec("hutchinson.dde")

    def edited(self, lines, key):
        """The words that each line has after the key is pressed at its end."""
        start = (f". {HELPERS}; . {shlex.quote(str(ROOT / 'bindings/bash/ddegen'))}\n"
                 "complete -F _ddegen lynx; show() { printf '%s|' \"$@\"; echo; }\n")
        typed = "".join(f"{line}{key}{LINE_START}show \n" for line in lines)
        done = self.call("bash", "--norc", "--noprofile", "-i", input=start + typed, start_new_session=True,
                         env={"INPUTRC": "/dev/null", "HISTFILE": "", "TERM": "dumb", "HOME": str(self.folder)})
        self.assertEqual(len(done.stdout.splitlines()), len(lines), done.stderr)
        return [line.split("|")[:-1] for line in done.stdout.splitlines()]

    def offers(self, *lines):
        """All that is offered for the last word of each line."""
        return [set(words[line.count(" "):]) for line, words in zip(lines, self.edited(lines, INSERT_ALL))]

    def test_ddegens_commands_options_and_files(self):
        for name in ("old.ode", "notes.txt"):
            self.write(name, "")
        specs = {"hutchinson.dde", "old.ode"}
        wanted = {"ddegen ": {"run", "explore", "new", "derive", "import", "emit", "module", "config"} | specs,
                  "ddegen -": {"--quiet", "--help", "--version"},
                  "ddegen old.ode ": specs,
                  "ddegen run ": specs,
                  "ddegen import ": {"old.ode"},
                  "ddegen new ": set(),
                  "ddegen derive old.ode -": {"--latex", "--json"},
                  "ddegen config ": {"--cc", "--cflags", "--libs", "--program-libs", "--files"},
                  "ddegen run old.ode ": set()}
        self.assertEqual(dict(zip(wanted, self.offers(*wanted))), wanted)

    def test_every_command_and_its_options(self):
        """The truth is the tables in the sources."""
        table = (ROOT / "runtime/presentation/cli/commands.c").read_text()
        commands = set(re.findall(r"&dde_command_(\w+),\n", table))
        self.assertEqual(self.offers("ddegen run hutchinson.dde "), [commands])
        lines = [f"ddegen run hutchinson.dde {command} -" for command in commands]
        for command, offered in zip(commands, self.offers(*lines)):
            own = re.findall(r'\{"([a-z-]+)",\s+(?:"|NULL)', (ROOT / f"runtime/presentation/cli/cmd_{command}.c").read_text())
            self.assertLessEqual({f"--{name}" for name in [*own, "set", "json", "output", "help"]}, offered)
            self.assertEqual("--resume" in offered, command == "sweep")

    def test_choices_are_those_that_the_program_accepts(self):
        """The truth is the list that the program gives when it refuses a value."""
        cases = ("simulate --until 1 --method", "lyapunov --until 1 --method", "orbit --from",
                 "branch --vary tau=1:2 --from", "sweep --vary tau=1:2:2 --until 1 --path")
        for words, offered in zip(cases, self.offers(*(f"ddegen run hutchinson.dde {c} " for c in cases))):
            refusal = self.model("hutchinson.dde", f"{words} none", exit=2).stderr
            accepted = set(re.split(", | or ", refusal.split("expected ")[1].strip()))
            self.assertEqual(offered, accepted, words)

    def test_tab_finishes_a_word(self):
        self.write("my $(touch hit).dde", "param growth = 1, K = 2\ndelay lag = 1\nx' = growth - K*x(t - lag)\n")
        self.write("counts.csv", "")
        self.write("lynx", '#!/bin/sh\nexec ddegen run hutchinson.dde "$@"\n').chmod(0o755)
        run = "ddegen run hutchinson.dde"
        wanted = {r"ddegen run my\ \$\(touch\ hit\).dde --set gr": "growth=",
                  "ddegen run 'my $(touch hit).dde' hopf --vary l": "lag=",
                  "ddegen run ~/hutchinson.dde --json equ": "equilibria",
                  f"{run} --set r=1,t": "r=1,tau=",
                  f"{run} simulate --method=im": "--method=implicit",
                  f"{run} simulate --from ": "--from",
                  f"{run} simulate -o cou": "counts.csv",
                  f"{run} fit cou": "counts.csv",
                  f"{run} fit --estimate r,t": "r,tau",
                  "./lynx orbit --from s": "simulation"}
        self.assertEqual({line: words[-1] for line, words in zip(wanted, self.edited(wanted, TAB))}, wanted)
        self.assertFalse((self.folder / "hit").exists())
