"""The shared library, and the Python and R packages as a user installs them."""
import re
import shutil
import sys
import unittest

from examples import matches
from harness import BUILD, ROOT, SANITIZED, Case

LIBRARY = BUILD / "libdde.so.0"


def setUpModule():
    if SANITIZED:
        raise unittest.SkipTest("an interpreter cannot load an instrumented library")


class Library(Case):
    def test_it_exports_what_the_headers_declare(self):
        headers = "".join(path.read_text() for path in (ROOT / "runtime/include/dde").glob("*.h"))
        declared = re.findall(r"^(?!.*\bstatic |typedef)\w[\w ]* \*?(dde_\w+)\(", headers, re.M)
        exported = re.findall(r" [^A] (\w+)", self.call("nm", "-D", "--defined-only", LIBRARY).stdout)
        self.assertEqual(sorted(exported), sorted(declared))
        self.assertIn("soname: [libdde.so.0]", self.call("readelf", "-d", LIBRARY).stdout)

    def test_no_analysis_names_a_flag(self):
        """The C calls pass their messages on as they are. --with-mpi is an option of configure."""
        sources = [path for path in (ROOT / "runtime").rglob("*.c")
                   if not {"cli", "output", "report"} & set(path.relative_to(ROOT).parts)]
        self.assertGreater(len(sources), 100)
        flag = re.compile(r'"[^"\n]*(?<![\w-])--(?!with-)[a-z]+[^"\n]*"')
        self.assertEqual([found for path in sources for found in flag.findall(path.read_text("utf-8"))], [])

    def test_the_packages_have_its_version(self):
        version = self.ddegen("--version").stdout.split()[1]
        self.assertIn(f'version = "{version}"', (ROOT / "bindings/python/pyproject.toml").read_text())
        self.assertIn(f"Version: {version}\n", (ROOT / "bindings/r/DESCRIPTION").read_text())


class Package(Case):
    def setUp(self):
        super().setUp()
        self.spec("staged_predator.dde")
        self.spec("hutchinson.dde")
        shutil.copytree(ROOT / "bindings", self.folder / "source/bindings", copy_function=shutil.copyfile)
        self.call("chmod", "-R", "u+w", "source")

    def repository(self):
        """The URL of a repository that holds the packages where ddegen's own does."""
        self.needs("git")
        git = ["git", "-C", "source", "-c", "user.name=Test", "-c", "user.email=test@ddegen.invalid"]
        for words in (["init"], ["add", "."], ["commit", "-m", "Add the packages"]):
            self.call(*git, *words)
        return (self.folder / "source").as_uri()


class Python(Package):
    def interpreter(self):
        """Debian's packages belong to its own Python, which need not be the one that runs this."""
        probe = "import importlib.util as u; exit(not all(map(u.find_spec, 'numpy matplotlib pip wheel'.split())))"
        for python in filter(shutil.which, (sys.executable, "/usr/bin/python3")):
            if self.call(python, "-c", probe, exit=None).returncode == 0:
                return python
        self.lacks("a Python with NumPy, matplotlib, pip and wheel")

    def test_a_wheel_from_a_git_url_runs_the_tutorial_and_the_cases(self):
        python = self.interpreter()
        offline = ["--no-index", "--no-deps", "--no-cache-dir", "--disable-pip-version-check"]
        self.call(python, "-m", "pip", "wheel", *offline, "--no-build-isolation",
                  f"git+{self.repository()}#subdirectory=bindings/python")
        self.call(python, "-m", "pip", "install", *offline, "--target", "site", *self.folder.glob("*.whl"))
        self.assertTrue((self.folder / "site/ddegen/py.typed").exists())
        env = {"PYTHONPATH": str(self.folder / "site"), "MPLBACKEND": "agg"}
        tutorial = self.call(python, "-m", "doctest", "-o", "ELLIPSIS", "-o", "NORMALIZE_WHITESPACE",
                             ROOT / "docs/python.md", env=env, exit=None)
        self.assertEqual((tutorial.stdout, tutorial.stderr), ("", ""))
        self.assertEqual((self.folder / "phase.png").read_bytes()[1:4], b"PNG")
        self.call(python, "-B", ROOT / "tests/bindings/cases.py", env=env)


class R(Package):
    def test_the_built_package_passes_its_check_and_runs_the_tutorial_and_the_cases(self):
        self.needs("R")
        self.call("R", "CMD", "build", "source/bindings/r")
        # With an empty repository here in place of CRAN, the check looks nothing up on the network.
        (self.folder / "src/contrib").mkdir(parents=True)
        self.write("src/contrib/PACKAGES", "")
        profile = self.write("profile", f"options(repos = c(CRAN = '{self.folder.as_uri()}'))\n")
        env = {"R_PROFILE_USER": str(profile),
               "_R_CHECK_PACKAGE_DEPENDS_IGNORE_MISSING_ENHANCES_": "true"}
        check = self.call("R", "CMD", "check", "--no-manual", *self.folder.glob("*.tar.gz"), env=env, exit=None)
        self.assertIn("Status: OK", check.stdout)
        env = {"R_LIBS": str(self.folder / "ddegen.Rcheck")}
        code = "".join(re.findall(r"^```r\n(.*?)^```", (ROOT / "docs/r.md").read_text("utf-8"), re.M | re.S))
        tutorial = self.call("Rscript", self.write("tutorial.R", code), env=env)
        output = tutorial.stdout + tutorial.stderr
        self.assertTrue(matches("\n".join(re.findall(r"^#> (.*)", code, re.M)), output), output)
        self.call("Rscript", ROOT / "tests/bindings/cases.R", env=env)
