"""The shared library, and the Python and R packages as a user installs them."""
import platform
import re
import shutil
import sys

from examples import matches
from harness import BUILD, DDEGEN, ROOT, SANITIZED, Case

LIBRARY = BUILD / "libdde.so.0"


class Library(Case):
    def test_it_exports_what_the_headers_declare(self):
        headers = "".join(path.read_text() for path in (ROOT / "runtime/include/dde").glob("*.h"))
        declared = re.findall(r"^(?!.*\bstatic |typedef)\w[\w ]* \*?(dde_\w+)\(", headers, re.M)
        exported = re.findall(r" [^A] (\w+)", self.call("nm", "-D", "--defined-only", LIBRARY).stdout)
        self.assertEqual(sorted(exported), sorted(declared))
        self.assertIn("soname: [libdde.so.0]", self.call("readelf", "-d", LIBRARY).stdout)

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

    def for_interpreter(self):
        """One that loads instrumented code needs ASan's library first, and frees little at its end.
        ddegen has that library already."""
        if not SANITIZED:
            return {}
        compiler = self.ddegen("config", "--cc").stdout.split()
        is_clang = "clang" in self.call(*compiler, "--version").stdout
        name = f"libclang_rt.asan-{platform.machine()}.so" if is_clang else "libasan.so"
        plain = self.write("plain-ddegen", f'#!/bin/sh\nunset LD_PRELOAD\nexec "{DDEGEN}" "$@"\n')
        plain.chmod(0o755)
        libraries = [self.call(*compiler, f"-print-file-name={library}").stdout.strip()
                     for library in (name, "libstdc++.so.6")]  # ASan wraps the throwing of exceptions
        return {"LD_PRELOAD": " ".join(libraries), "ASAN_OPTIONS": "exitcode=99:detect_leaks=0", "DDEGEN": str(plain)}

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
        env = {"PYTHONPATH": str(self.folder / "site"), "MPLBACKEND": "agg", **self.for_interpreter()}
        tutorial = self.call(python, "-m", "doctest", "-o", "ELLIPSIS", "-o", "NORMALIZE_WHITESPACE",
                             ROOT / "docs/python.md", env=env, exit=None)
        self.assertEqual((tutorial.stdout, tutorial.stderr), ("", ""))
        self.assertEqual((self.folder / "phase.png").read_bytes()[1:4], b"PNG")
        self.call(python, "-B", ROOT / "tests/bindings/cases.py", env=env)


class R(Package):
    def install_instrumented(self):
        """The package's own C comes under the sanitizers too. R's check would gain nothing by them."""
        compiler = " ".join(self.ddegen("config", option).stdout.strip() for option in ("--cc", "--cflags"))
        env = {"R_MAKEVARS_USER": str(self.write("Makevars", f"CC = {compiler}\nCFLAGS = -g\n"))}
        (self.folder / "ddegen.Rcheck").mkdir()
        self.call("R", "CMD", "INSTALL", "--no-test-load", "--library=ddegen.Rcheck", "source/bindings/r", env=env)

    def install_by_check(self):
        self.call("R", "CMD", "build", "source/bindings/r")
        # With an empty repository here in place of CRAN, the check looks nothing up on the network.
        (self.folder / "src/contrib").mkdir(parents=True)
        self.write("src/contrib/PACKAGES", "")
        profile = self.write("profile", f"options(repos = c(CRAN = '{self.folder.as_uri()}'))\n")
        env = {"R_PROFILE_USER": str(profile),
               "_R_CHECK_PACKAGE_DEPENDS_IGNORE_MISSING_ENHANCES_": "true"}
        check = self.call("R", "CMD", "check", "--no-manual", *self.folder.glob("*.tar.gz"), env=env, exit=None)
        self.assertTrue("Status: OK" in check.stdout, check.stdout)

    def test_the_built_package_passes_its_check_and_runs_the_tutorial_and_the_cases(self):
        self.needs("R")
        (self.install_instrumented if SANITIZED else self.install_by_check)()
        env = {"R_LIBS": str(self.folder / "ddegen.Rcheck"), **self.for_interpreter()}
        code = "".join(re.findall(r"^```r\n(.*?)^```", (ROOT / "docs/r.md").read_text("utf-8"), re.M | re.S))
        tutorial = self.call("Rscript", self.write("tutorial.R", code), env=env)
        output = tutorial.stdout + tutorial.stderr
        self.assertTrue(matches("\n".join(re.findall(r"^#> (.*)", code, re.M)), output), output)
        self.call("Rscript", ROOT / "tests/bindings/cases.R", env=env)
