"""Uniform states in space: rings and rectangles, states that do not move, and levels."""
import cmath
import math

from harness import Case

HUTCHINSON = "param d = 0.05\ndelay tau = 1\nu' = d*laplacian(u) + u*(1 - u(t - tau))\nguess u = 1\n"


def first_crossing(damping):
    """Of z + damping + exp(-z tau) = 0."""
    return math.acos(-damping) / math.sqrt(1 - damping ** 2)


class Shapes(Case):
    def test_the_modes_of_a_ring_are_double(self):
        ring = "space x in [0, 2*pi] cyclic\n" + HUTCHINSON
        crossings = self.json(ring, "hopf --vary tau=0:1.9")["crossings"]
        self.assertEqual([(c["mode"], c["multiplicity"], c["unstable_after"]) for c in crossings],
                         [(0, 1, 2), (1, 2, 6), (2, 2, 10)])
        for n, crossing in enumerate(crossings):
            self.assertAlmostEqual(crossing["value"], first_crossing(0.05 * n * n), 10)
            self.assertEqual(crossing["l1"] is None, n > 0)
        self.assertIn("double", crossings[1]["degeneracy"])
        self.assertEqual(self.json(ring, "roots --set tau=1.9")["unstable_roots"], 10)

    def test_a_square_joins_its_twins_unless_a_side_is_varied(self):
        square = "param M = pi\nspace x in [0, pi], y in [0, M]\n" + HUTCHINSON
        crossings = self.json(square, "hopf --vary tau=0:1.7")["crossings"]
        self.assertEqual([(c["mode"], c["multiplicity"], c["l1"] is None) for c in crossings],
                         [([0, 0], 1, False), ([1, 0], 2, True), ([1, 1], 1, False)])
        self.assertAlmostEqual(crossings[2]["value"], first_crossing(0.1), 10)
        tau = first_crossing(0.05 / 4)
        crossings = self.json(square, f"hopf --vary M=3:7 --set tau={tau}")["crossings"]
        self.assertEqual([c["mode"] for c in crossings], [[0, 1]])
        self.assertAlmostEqual(crossings[0]["value"], 2 * math.pi, 7)

    def test_the_cubic_term_of_a_mode_along_both_axes(self):
        """div(u grad u) is half the Laplacian of u^2, and cos^2 cos^2 lies in four modes."""
        a, b, g, c = 0.8, 0.6, 0.3, 0.2
        found = self.json(f"""param r = -0.1
space x in [0, pi/{a}], y in [0, pi/{b}]
u' = r*u - u - 2*laplacian(u) - laplacian(laplacian(u)) + {g}*u^2 - u^3 + {c}*div(u*grad(u))
guess u = 0
domain u in [-0.01, 0.01]
""", "hopf --vary r=-0.1:0.05")["steady_bifurcations"]
        parts = [(1, 0), (0.5, 4 * a * a), (0.5, 4 * b * b), (0.25, 4)]
        fed_back = sum(weight * (g - c * s / 2) / 4 / (1 - s) ** 2 for weight, s in parts)
        self.assertEqual([point["mode"] for point in found], [[1, 1]])
        self.assertAlmostEqual(found[0]["cubic"], -9 / 16 + 2 * (g - c / 2) * fed_back, 8)

    def test_a_chart_counts_both_shapes(self):
        chart = self.json("space x in [0, 2*pi] cyclic\n" + HUTCHINSON, "chart --vary tau=1:1.8 --vary d=0.1:0.3")
        self.assertEqual([(c["mode"], c["multiplicity"]) for c in chart["curves"]], [(0, 1), (1, 2)])


class StatesThatDoNotMove(Case):
    def rightmost(self, text):
        return next(e["rightmost"] for e in self.json(text, "equilibria")["equilibria"] if e["stable"])

    def test_the_limit_of_the_roots_stands_for_the_rightmost(self):
        """Mode k has (z + 1 + k^2)(z + loss) + 1 = 0, so a root rises to -loss."""
        for loss in (0, 0.2):
            text = f"space x in [0, 3]\nu' = laplacian(u) + 2 - u - v\nv' = u - 1 - {loss}*v\n"
            self.assertAlmostEqual(self.rightmost(text)[0], -loss, 7)

    def test_a_root_right_of_the_limit_is_kept(self):
        text = "space x in [0, 3]\nu' = laplacian(u) + 1 - u + v/4\nv' = u - v(t - 0.1)\n"
        z = complex(*self.rightmost(text))
        self.assertLess(abs((z + 1) * (z + cmath.exp(-0.1 * z)) - 0.25), 1e-10)

    def test_a_memory_that_fades_may_outweigh_diffusion(self):
        """With three stages the limit is (1 + z)^3 + gain = 0, which fails at a gain of 8."""
        text = "space x in [0, pi]\nu' = 0.1*laplacian(u) + {}*div(u*grad(erlang(u, {}, 1))) + u*(1 - u)\nguess u = 1\n"
        for strength, stages, is_stable in [(0.3, 1, True), (0.3, 3, True), (0.85, 3, False)]:
            found = self.json(text.format(strength, stages), "roots --count 1")
            self.assertEqual((found["stable"], found["mode_bound"] is not None), (is_stable, is_stable))

    def test_a_range_may_reach_into_infinitely_many_unstable_modes(self):
        text = """delay tau = 0.5
space x in [0, 10]
u' = u*(1 - u(t - tau) - 0.5*v)
v' = 0.5*laplacian(v) + v*(u - 0.3 - 0.5*v)
"""
        for end in (4, 100):
            found = self.json(text, f"hopf --vary tau=0:{end}")
            (_, tau), = found["stable_intervals"]
            z = 1j * found["crossings"][0]["omega"]
            self.assertLess(abs((z + 0.65 * cmath.exp(-z * tau)) * (z + 0.35) + 0.65 * 0.35), 1e-10)
            self.assertFalse(found["confirmed"])
            self.assertTrue(2.3 < found["reached"][0][1] < math.pi / 2 / 0.65)


class Levels(Case):
    def level(self, space, outbreak):
        text = f"{space}\nS' = laplacian(S) - S*I + I\nI' = laplacian(I) + S*I - I\nhistory S = 2, I = {outbreak}\n"
        return self.json(text, "equilibria")["conserved"][0]["level"]

    def test_a_local_outbreak_is_seen_however_small(self):
        line, square = "space x in [0, 100]", "space x in [0, 100], y in [0, 100]"
        for space, outbreak, mean in [
            (line, "if(abs(x - 31) < 0.01, 1000, 0)", 0.2),
            (line, "1000*exp(-((x - 31)/0.01)^2)", math.sqrt(math.pi) / 10),
            (line, "1 + cos(30*x)^2", 1.5 + math.sin(6e3) / 12e3),
            (square, "if((x - 31)^2 + (y - 47)^2 < 0.25, 1000, 0)", math.pi / 40),
            (square, "1000*exp(-((x - 31)^2 + (y - 47)^2)/0.25)", math.pi / 40),
        ]:
            with self.subTest(outbreak):
                self.assertAlmostEqual(self.level(space, outbreak), 2 + mean, 6)

    def test_a_random_history_sets_no_level(self):
        self.assertIsNone(self.level("space x in [0, 1]", "random(0, 1)"))


class ManyPatches(Case):
    """A ring of patches has modes too, which the sparse search in a delay does not know."""

    def test_crossings_both_ways(self):
        """Mode j has z^2 + 0.1 z + 1 + mu + 0.3 exp(-z tau) = 0, with mu = 2 d (1 - cos(2 pi j/n))."""
        n, d, end = 40, 20, 4
        found = self.json(f"""index i in 1:{n} cyclic
delay tau = 1
x[i]' = v[i]
v[i]' = 1 - 0.1*v[i] - x[i] - 0.3*x[i](t - tau) + {d}*(x[i - 1] + x[i + 1] - 2*x[i])
guess x[i] = 1, v[i] = 0
""", f"hopf --vary tau=0:{end}")
        wanted = []
        for j in range(n // 2 + 1):
            stiffness = 1 + 2 * d * (1 - math.cos(2 * math.pi * j / n))
            gap = 0.09 - 0.01 * stiffness + 0.000025
            for sign in (1, -1) if gap > 0 else ():
                omega = math.sqrt(stiffness - 0.005 + sign * math.sqrt(gap))
                phase = -cmath.phase(omega ** 2 - stiffness - 0.1j * omega) % (2 * math.pi)
                taus = [(phase + 2 * math.pi * k) / omega for k in range(9)]
                wanted += [(tau, 2 * sign * (2 if j else 1)) for tau in taus if tau < end]
        self.assertTrue(found["confirmed"])
        self.assertEqual([c["change"] for c in found["crossings"]], [change for _, change in sorted(wanted)])
        for crossing, (tau, _) in zip(found["crossings"], sorted(wanted)):
            self.assert_close(crossing["value"], tau)
