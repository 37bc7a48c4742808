"""What follows from the row of a command: the kinds that it takes, its hints and its budget."""
import re
import shlex

from harness import ROOT, Case

MODEL = "hutchinson.dde"

# For each row of the manual's table, in its order.
KINDS = {"An integral": "x' = 1 - integral(x(t - s), s in [0, 1])",
         "A neutral term": "x' = 1 - x + x'(t - 1)/2",
         "A lag that depends on a state": "x' = 1 - x(t - 1 - x^2)",
         "Seasons": "x' = sin(t) - x",
         "A series of data": 'let rain = data("rain.csv", day, mm)\nx\' = rain - x',
         "Pulses": "x' = -x\nevery 1: x = 1",
         "Other pulses": "x' = -x\nat 1: x = 1",
         "Space": "space s in [0, 1]\nx' = laplacian(x) + 1 - x",
         "An uneven habitat": "space s in [0, 1]\nx' = laplacian(x) + s - x",
         "Noise": "noise w\nx' = 1 - x + w",
         "Boundary conditions": "space s in [0, 1]\nboundary: x = 0\nx' = laplacian(x) + 1 - x",
         "Advection": "space s in [0, 1]\nx' = laplacian(x) - grad(x) + 1 - x",
         "Cyclic ends": "space s in [0, 1] cyclic\nx' = laplacian(x) + 1 - x",
         "A rectangle": "space s in [0, 1], z in [0, 1]\nx' = laplacian(x) + 1 - x",
         "A state without a derivative": "x' = 1 - b\nb(t) = x"}


class Rows(Case):
    def commands(self):
        listing = self.model(MODEL, "--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
        return [line.split()[0] for line in listing.splitlines()]

    def test_the_manuals_table_of_kinds_is_that_of_the_rows(self):
        section = (ROOT / "docs/commands.md").read_text().split("## Kinds of model")[1].split("\n## ")[0]
        head, _, *rows = [line.strip("|").split("|") for line in section.splitlines() if line.startswith("|")]
        columns = {name: k for k, cell in enumerate(head) for name in re.findall(r"`(\w+)`", cell)}
        self.assertEqual(set(columns), set(self.commands()))
        self.assertEqual(len(rows), len(re.findall(r"DDE_KIND_\w+ = 1 <<", (ROOT / "runtime/model/kinds.h").read_text())))
        self.write("rain.csv", "day,mm\n0,1\n9,2\n")
        for row, (kind, equations) in zip(rows, KINDS.items(), strict=True):
            self.assertIn(kind, row[0])
            for command, k in columns.items():
                with self.subTest(kind=kind, command=command):
                    # The kinds are checked first, and the missing folder spares the analysis.
                    done = self.model(equations + "\nhistory x = 1\n", [command, "-o", "none/out"], exit=None)
                    is_refused = f"{command} cannot take a model" in done.stderr
                    refuses = row[k].strip() in ("-", f"`{command}` refuses")
                    refuses |= row[k].strip().startswith("only `") and f"`{command}`" not in row[k]
                    self.assertEqual((done.returncode, is_refused), (1, True) if refuses else (2, False))

    def test_every_hint_has_the_option_that_it_asks_for(self):
        """Each option is given alone, and with the command's first example."""
        asked = set()
        for command in self.commands():
            listing, examples = self.model(MODEL, [command, "--help"]).stdout.split("Examples:\n")
            first = shlex.split(examples.splitlines()[0])[4:]
            for option, form in re.findall(r"^  (--[a-z-]+) (\S*)", listing, re.M):
                for others in ([], first):
                    words = [command, *others, option, *(["1"] if form else []), "-o", "none/out"]
                    hint = re.search(r"needs (?:either )?(--[a-z-]+).*, as in: (.*)", self.model(MODEL, words, exit=None).stderr)
                    if hint:
                        asked.add((command, hint[1]))
                        self.assertIn(hint[1], hint[2].split(), words)
        self.assertLessEqual({("attractors", "--until"), ("simulate", "--sensitivity"), ("orbit", "--vary")}, asked)

    def test_every_example_is_read_without_a_fault_of_form(self):
        spec = "param r = 1, K = 1, k = 1, n = 9, T = 1\ndelay tau = 1, tau1 = 1, tau2 = 1\nx' = -x\nN' = -N\npest' = -pest\n"
        for command in self.commands():
            for example in self.model(spec, [command, "--help"]).stdout.split("Examples:\n")[1].splitlines():
                words = [*shlex.split(example)[3:], "-o", "none/out"]
                own = spec + ("noise w\ny' = w\n" if "--runs" in words and command == "simulate" else "")
                self.assertIn("cannot write none/out", self.model(own, words, exit=2).stderr, example)

    def test_a_budget_that_runs_out_is_noted_and_confirms_nothing(self):
        words = "hopf --vary r=0.1:300"
        whole = self.json(MODEL, words)
        self.assertTrue(whole["confirmed"])
        self.assertNotIn("budget", " ".join(whole["notes"]))
        cut = self.json(MODEL, words + " --budget 1e-6", exit=None)
        self.assertFalse(cut["confirmed"])
        self.assertIn("a greater --budget", " ".join(cut["notes"]))

    def test_a_branch_that_the_budget_ends_names_that_option(self):
        end, = self.json(MODEL, "branch --vary tau=0:4 --budget 1e-6")["ends"]
        self.assertIn("--budget", end["reason"])

    def test_a_users_text_is_never_a_part_of_a_sentence(self):
        mark = b"\xff\x02at\xff\x01".decode(errors="surrogateescape")
        self.assertIn("not text", self.model(MODEL, ["roots", "--set", mark], exit=2).stderr)
        self.write("a.csv", b"t,\xff\x02at\xff\x01\n0,1\n")
        self.assertNotIn("--at", self.model(MODEL, "fit a.csv --estimate r", exit=2).stderr)
