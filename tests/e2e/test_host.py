"""libdde works whatever a program has set for its process, and leaves that as it was."""
from harness import BUILD, ROOT, Case


class Host(Case):
    def test_every_case_of_a_c_program(self):
        self.needs("gnuplot")
        self.write("model.c", self.ddegen("emit", self.spec("staged_predator.dde")).stdout)
        self.call("sh", "-c", '$(ddegen config --cc) $(ddegen config --cflags) -D_XOPEN_SOURCE=700 -DDDE_NO_MAIN '
                  '-fopenmp -o host "$1" model.c "$2/libdde.so.0" -Wl,-rpath,"$2" -lgsl -lglpk -ljansson -lm',
                  "sh", ROOT / "tests/bindings/host.c", BUILD)
        cases = self.call("./host").stdout.split()
        self.assertIn("forks_after_openmp", cases)
        for case in cases:
            with self.subTest(case):
                self.call("./host", case)
