"""Specs as people write them, and XPPAUT files against XPPAUT itself."""
import math
import os
import random

from harness import Case

LOGISTIC = """\
PAR r=1, k=1 tau=1.8
dX/dt=grow(x,delay(x,tau))
grow(u,v)=R*u*(1-v/K)
x(0)=0.5
@ total=50,delay=5
done
"""

HARVEST = """\
par a=1.2,tau=.7
number cap=3
!half=a/2
food=cap/(1+delay(x,tau)^2)
x'=food-half*x*y
y'=if(t>1.25&x>0)then(x-y)else(-y)
global 1 t-2.5004 {y=y+x;x=x/2}
x(0)=1+sin(t)
init x=.4,y=2
@ total=4,dt=.0002,nout=20000,delay=2
"""


def random_formula(draw, depth):
    """Mostly without brackets, so that its value shows the precedence."""
    def operand():
        if depth == 0 or draw.random() < 0.6:
            return draw.choice(["1", "2", "3", "1.5", "a"])
        inner = random_formula(draw, depth - 1)
        return draw.choice(["abs({})", "abs(-{})", "heav(-{})", "flr(abs({}))", "mod(-{},2.7)",
                            "(not({}))", "if({})then(2)else(3)"]).format(inner)

    text = operand()
    for _ in range(draw.randint(1, 4)):
        sign = draw.choice("+ - * & | < > <= >= == ^2 /2+".split())
        text += sign if sign == "^2" else sign + operand()
    return text


class Typeset(Case):
    def test_greek_subscripted_names_match_on_the_command_line(self):
        self.write("pasted.dde", "param r₁ = 1\ndelay τ₁ = 1\r\n"
                   "N′(t) = r₁·N(t)·[1 − N²(t − τ₁)]".encode("utf-16"))
        for names in ("--set r₁=2 --vary τ₁=0:1", "--set r1=2 --vary τ1=0:1"):
            crossing = self.json("pasted.dde", f"hopf {names}")["crossings"][0]
            self.assert_close(crossing["value"], math.pi / 8)

    def test_a_missing_history_is_named(self):
        done = self.model("x' = -y(t - 1)\ny' = x\nhistory x = 1\n", "simulate --until 1", exit=2)
        self.assertIn("history y", done.stderr)


class Xppaut(Case):
    def last_rows(self, text, until):
        """The state at the end, from XPPAUT and from ddegen."""
        self.needs("xppaut")
        self.write("model.ode", text)
        self.call("xppaut", "model.ode", "-silent")
        theirs = (self.folder / "output.dat").read_text().splitlines()[-1].split()
        self.assertAlmostEqual(float(theirs[0]), until, 3)
        ours = self.json("model.ode", f"simulate --until {until}")["state"]
        return [float(word) for word in theirs[1:]], [values[-1] for values in ours.values()]

    def test_a_file_and_its_import_give_the_exact_hopf_point(self):
        self.write("logistic.ode", LOGISTIC)
        self.write("imported.dde", self.ddegen("import", "logistic.ode").stdout)
        for name in ("logistic.ode", "imported.dde"):
            crossing = self.json(name, "hopf --vary tau=0:3")["crossings"][0]
            self.assert_close(crossing["value"], math.pi / 2)

    def test_a_trajectory_agrees_with_xppaut(self):
        # XPPAUT's fixed step is of first order at each jump.
        for theirs, ours in zip(*self.last_rows(HARVEST, 4), strict=True):
            self.assert_close(ours, theirs, rtol=1e-3)

    def test_random_formulas_agree_with_xppaut(self):
        draw = random.Random(1)
        formulas = [random_formula(draw, 2) for _ in range(int(os.environ.get("DDE_TRIALS", 60)))]
        text = "".join(f"!c{i}={formula}\nx{i}'=c{i}\n" for i, formula in enumerate(formulas))
        rows = self.last_rows(f"par a=2\n{text}@ total=1,dt=1,bound=1e30\n", 1)
        for formula, theirs, ours in zip(formulas, *rows, strict=True):
            with self.subTest(formula):
                self.assert_close(ours, theirs, rtol=1e-6, atol=1e-12)
