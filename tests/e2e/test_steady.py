"""Steady states that vary in space, against closed forms and against the same model without space."""
import math

from harness import Case

HOSTILE = """param L = pi, r = 2
delay tau = 0.1
space x in [0, L]
boundary: u = 0
u' = laplacian(u) + u*(r - u(t - tau))
history u = 0.5
"""

LUMPED = "delay tau = 1.7\nu' = u*(1 - u(t - tau))\nhistory u = 0.5\n"


class SteadyStates(Case):
    def test_a_profile_that_is_made_to_order(self):
        found = self.json("""space x in [0, pi]
u' = laplacian(u) + u*(2 + cos(x) + cos(x)/(2 + cos(x)) - u)
""", "equilibria")
        self.assertEqual((found["completeness"], found["grid"]["confirmed"]), ("search", True))
        trivial, positive = found["equilibria"]
        self.assertEqual((trivial["stable"], positive["stable"]), (False, True))
        self.assertLess(abs(positive["state"]["u"] - 2), found["errors"]["equilibria"][1]["state"]["u"] + 1e-12)
        for x, u in zip(positive["profile"]["x"], positive["profile"]["u"]):
            self.assertAlmostEqual(u, 2 + math.cos(x), delta=1e-4)

    def test_the_roots_and_r0_of_an_empty_patch(self):
        roots = self.json(HOSTILE, "roots --at u=0 --count 3")
        self.assertEqual(roots["unstable_roots"], 1)
        for n, root in enumerate(roots["roots"], 1):
            self.assert_close(root[0], 2 - n * n, rtol=1e-5)
        text = "space x in [0, pi]\nboundary: u = 0\nu' = laplacian(u) + 3*u(t - 1)/(1 + u(t - 1)) - 0.5*u\n"
        self.assert_close(self.json(text, "equilibria")["equilibria"][0]["invasion"][0]["R0"], 2, rtol=1e-5)

    def test_coarse_grids_do_not_choose_the_roots_of_a_river(self):
        found = self.json("space x in [0, 1]\nboundary: u = 0\nu' = 0.01*laplacian(u) - grad(u) + 20*u*(1 - u)\n",
                          "roots --at u=0")
        self.assertEqual(len(found["roots"]), 10)
        for n, root in enumerate(found["roots"], 1):
            self.assert_close(root[0], -5 - 0.01 * (n * math.pi) ** 2, rtol=1e-5)

    def test_r0_of_a_reserve_does_not_count_arrivals_as_births(self):
        """Inside, u'' = -u/R0, and outside u'' = u/4, with the slopes matched at the edge."""
        text = "space x in [0, 6]\nu' = laplacian(u) + u*(if(x < 1.3, 1, -0.25) - u)\n"
        k = self.json(text, "equilibria")["equilibria"][0]["invasion"][0]["R0"] ** -0.5
        self.assert_close(k * math.tan(1.3 * k), math.tanh(4.7 / 2) / 2, rtol=1e-5)

    def test_coarse_grids_do_not_decide_beside_a_threshold(self):
        """Grids of up to 60 cells hold a population in a patch that is this much too small."""
        found = self.json(HOSTILE, "equilibria --set r=0.9998")["equilibria"]
        self.assertEqual([(e["state"]["u"], e["stable"]) for e in found], [(0, True)])

    def test_a_count_is_withheld_where_an_inner_root_is_at_zero(self):
        counts = [self.json(HOSTILE, f"equilibria --set r={r}")["equilibria"][0]["unstable_roots"] for r in (3.999, 5)]
        self.assertIn(counts[0], (1, None))
        self.assertEqual(counts[1], 2)

    def test_a_conserved_total_keeps_its_level(self):
        found = self.json("""space x in [0, 1]
S' = laplacian(S) - (2 + x)*S*I + I
I' = laplacian(I) + (2 + x)*S*I - I
history S = 1, I = if(x < 0.1, 2, 0)
""", "roots --count 1")
        self.assertTrue(found["stable"])
        self.assert_close(sum(found["equilibrium"].values()), 1.2, rtol=1e-6)

    def test_a_species_that_does_not_move_fills_every_cell_where_it_can_grow(self):
        found = self.json("""space x in [0, 3]
u' = u*(1 + 0.2*cos(pi*x/3) - u - 0.5*v)
v' = laplacian(v) + 1 - v
""", "roots --count 1 --budget 0.3")
        self.assert_close(found["equilibrium"]["u"], 0.5, rtol=1e-5)
        self.assertFalse([note for note in found["notes"] if "such steady states" in note])

    def test_a_jump_in_a_state_is_refused(self):
        text = "space x in [0, 1]\nboundary: u = 0\nu' = laplacian(u) + if(u < 0.1, 2, 1)\n"
        self.assertIn("jumps with a state", self.model(text, "roots", exit=1).stderr)


class Thresholds(Case):
    def test_the_critical_size_from_a_patch_that_is_too_small(self):
        found = self.json(HOSTILE, "hopf --vary L=1:3 --set L=1")
        point, = found["steady_bifurcations"]
        self.assertEqual((point["type"], found["confirmed"]), ("transcritical", True))
        self.assert_close(point["value"], math.pi / math.sqrt(2), rtol=1e-6)

    def test_a_crossing_at_the_edge_of_the_range_is_neither_lost_nor_gained(self):
        tau = self.json(HOSTILE, "hopf --vary tau=0:3")["crossings"][0]["value"]
        for shift, count in [(1e-5, 1), (-1e-5, 0)]:
            self.assertEqual(len(self.json(HOSTILE, f"hopf --vary tau=0:{tau + shift}")["crossings"]), count)

    def test_l1_and_the_orbit_are_those_without_space_where_all_is_uniform(self):
        text = "space x in [0, 1]\nboundary: grad(u) = 0\n" + LUMPED.replace("u' =", "u' = laplacian(u) +")
        own, plain = (self.json(spec, "hopf --vary tau=0:2")["crossings"][0] for spec in (text, LUMPED))
        self.assert_close(own["l1"], plain["l1"], rtol=1e-7)
        self.assert_close(self.json(text, "orbit")["period"], self.json(LUMPED, "orbit")["period"], rtol=1e-6)

    def test_mu2_gives_the_size_of_a_small_cycle(self):
        """Its period is (2 pi/omega)(1 + T2 dp/mu2), whatever the scale of the eigenfunction."""
        crossing = self.json(HOSTILE, "hopf --vary tau=0:3")["crossings"][0]
        form, shift = crossing["hassard"], 0.002
        period = self.json(HOSTILE, f"orbit --vary tau=0:3 --set tau={crossing['value'] + shift}")["period"]
        self.assert_close(period / crossing["period"] - 1, form["T2"] * shift / form["mu2"], rtol=0.01)

    def test_a_pattern_leads_back_to_its_turing_point(self):
        """Mode 1 has z = r - 1, and A' = z A - 3 A^3/4."""
        found = self.json("""param r = 0.5
space x in [0, pi]
u' = laplacian(u) + r*(u - mean(u)) - mean(u) - u^3
guess u = 0
domain u in [-9, 9]
""", "hopf --vary r=0.5:1.5 --pattern 1")
        point, = found["steady_bifurcations"]
        self.assertEqual(point["type"], "pitchfork")
        self.assert_close(point["value"], 1, rtol=1e-6)
        self.assertEqual([[round(end, 6) for end in span] for span in found["stable_intervals"]], [[1, 1.5]])
