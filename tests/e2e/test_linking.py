"""What a model's program holds itself, and what it loads."""
import re

from harness import BUILD, Case

# Each pair of patches has a coupling of its own, so the Jacobian is dense. They rest at x = 1.
COUPLED = """\
let n = {}
index i in 1:n
index j in 1:n
x[i]' = 1 - x[i](t - 1) + sum(j, (x[j] - x[i])/(i + j))/n
guess x[i] = 0.5
"""


class Prelinked(Case):
    def setUp(self):
        super().setUp()
        self.settings = dict(re.findall(r"^(\w+) = *(.*)", (BUILD / "Makefile").read_text(), re.M))
        if "-llapacke" not in self.settings["PRELINKED_LIBS"]:
            self.skipTest("built with the shared LAPACK")

    def system_lapack(self, source):
        """The environment in which this source stands for the system's library."""
        self.write("mock.c", source)
        self.call("cc", "-shared", "-fPIC", "-o", "liblapacke.so.3", "mock.c")
        return {"LD_LIBRARY_PATH": str(self.folder)}

    def test_a_program_does_not_load_what_it_holds(self):
        self.ddegen(self.spec("hutchinson.dde"))
        self.call("make", "CFLAGS=-O0 -DDDE_PLAIN")
        needed = set(re.findall(r"NEEDED.*\[lib(\w+)\.so", self.call("readelf", "-d", "hutchinson").stdout))
        held = set(re.findall(r"-l(?::\w+/lib)?(\w+)", self.settings["PRELINKED_LIBS"]))
        self.assertIn("c", needed)
        self.assertEqual(needed & held, set())

    def test_every_routine_can_go_to_the_systems_lapack(self):
        called = re.findall(r"U (LAPACKE_\w+)", self.call("nm", "-u", BUILD / "libdde.a").stdout)
        self.assertEqual(set(called), set(self.settings["LAPACK_ROUTINES"].split()))

    def test_only_large_matrices_go_to_the_systems_lapack(self):
        env = self.system_lapack("#include <unistd.h>\n" + "".join(
            f"void {routine}(void) {{ _exit(42); }}\n" for routine in self.settings["LAPACK_ROUTINES"].split()))
        self.model(COUPLED.format(5), "equilibria", env=env)
        self.model(COUPLED.format(100), "equilibria", env=env, exit=42)

    def test_large_matrices_need_no_other_lapack(self):
        found = self.json(COUPLED.format(100), "equilibria", env=self.system_lapack("int nothing;\n"))
        [equilibrium] = found["equilibria"]
        self.assertEqual([round(x, 12) for x in equilibrium["state"].values()], [1] * 100)
        self.assertTrue(equilibrium["stable"])


class OwnPrograms(Case):
    def test_the_flags_for_c_programs_bring_the_other_libraries(self):
        self.write("own.c", "#include <gsl/gsl_sf_zeta.h>\n#include <stdio.h>\n"
                            'int main(void) { printf("%.6f", gsl_sf_zeta(2)); }\n')
        self.call("sh", "-c", "$(ddegen config --cc) $(ddegen config --cflags) own.c $(ddegen config --libs)")
        self.assertEqual(self.call("./a.out").stdout, "1.644934")  # pi^2/6
