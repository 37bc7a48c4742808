"""ddegen itself: the files that it writes, the Makefile and the cache."""
import json
import math
import os
import resource
import shutil
import subprocess

from harness import ROOT, SPECS, Case

LOGISTIC = (SPECS / "hutchinson.dde").read_text()
QUICK = {"CFLAGS": "-O0 -DDDE_PLAIN"}


class Folder(Case):
    def make(self, *arguments):
        return self.call("make", *arguments, env=QUICK)

    def critical_delay(self, program):
        done = self.call(f"./{program}", "hopf", "--vary", "tau=0:2", "--json")
        return json.loads(done.stdout)["crossings"][0]["value"]

    def files(self):
        return {path.name: path.read_bytes() for path in self.folder.iterdir()}

    def edit_later(self, name, text):
        for path in self.folder.iterdir():
            then = path.stat().st_mtime - 0.001
            os.utime(path, (then, then))
        self.write(name, text)

    def test_make_builds_every_model_and_follows_edits(self):
        for name in ("a", "b"):
            self.ddegen(self.write(f"{name}.dde", LOGISTIC).name)
        self.make()
        self.assert_close(self.critical_delay("b"), math.pi / 2)
        self.make("-q")
        self.edit_later("a.dde", LOGISTIC.replace("r = 1", "r = 2"))
        self.assertNotIn("b.c", self.make().stdout)
        self.assert_close(self.critical_delay("a"), math.pi / 4)
        (self.folder / "a.dde").unlink()
        self.assertIn("a.dde is gone", self.make().stderr)
        self.make("clean")
        self.assertEqual(set(self.files()), {"Makefile", "a.c", "b.c", "b.dde"})

    def test_any_name_stays_text(self):
        names = ["1 it's \"$(touch hit)\" `touch hit`; #%:=*\\ τ", "-o", "all", "9lives"]
        for name in names:
            self.ddegen(self.write(f"{name}.dde", LOGISTIC).name)
        self.make()
        self.edit_later(f"{names[0]}.dde", LOGISTIC.replace("r = 1", "r = 2"))
        self.make()
        for name, rate in zip(names, (2, 1, 1, 1)):
            self.assert_close(self.critical_delay(name), math.pi / 2 / rate)
        wanted = {name + ending for name in names for ending in ("", ".c", ".dde")}
        self.assertEqual(set(self.files()), wanted | {"Makefile"})

    def test_the_users_files_are_left_alone(self):
        self.write("m.dde", LOGISTIC)
        for name in ("Makefile", "makefile", "GNUmakefile", "m.c", "m"):
            with self.subTest(name):
                path = self.write(name, "mine\n")
                before = self.files()
                self.assertIn(name, self.ddegen("m.dde", exit=2).stderr)
                self.assertEqual(self.files(), before)
                path.unlink()

    def test_edits_to_generated_files_are_kept(self):
        self.ddegen(self.write("m.dde", LOGISTIC).name)
        edited = self.files()["Makefile"] + b"extra:\n"
        self.write("Makefile", edited)
        self.ddegen("m.dde")
        self.assertIn("local.mk", self.ddegen(self.write("n.dde", LOGISTIC).name, exit=2).stderr)
        self.assertEqual(self.files()["Makefile"], edited)
        self.write("m.c", self.files()["m.c"].replace(b"double", b"double "))
        self.assertIn("m.c is not as ddegen wrote it", self.ddegen("m.dde", exit=2).stderr)

    def test_a_failed_generation_changes_nothing(self):
        self.ddegen(self.write("m.dde", LOGISTIC).name)
        self.write("m.dde", LOGISTIC.replace("r = 1", "r = 2"))
        self.write("bad.dde", "x' = (\n")
        before = self.files()
        self.ddegen("m.dde", "bad.dde", exit=2)
        full = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))
        self.assertIn("cannot write m.c", self.ddegen("m.dde", exit=1, preexec_fn=full).stderr)
        self.assertEqual(self.files(), before)

    def test_a_folder_of_the_first_format_still_builds(self):
        for stored in (ROOT / "tests/stored/folder-1").iterdir():
            os.utime(shutil.copyfile(stored, self.folder / stored.name), (1e9, 1e9))
        self.make()
        self.assert_close(self.critical_delay("logistic"), math.pi / 2)
        self.ddegen(self.write("other.dde", LOGISTIC).name)
        self.assertIn(b"# spec: logistic.dde", self.files()["Makefile"])

    def test_the_starter_spec_is_right_and_replaces_nothing(self):
        self.ddegen("new", "lynx")
        self.assertEqual(self.ddegen("run", "lynx.dde", "check", env=QUICK).stderr, "")
        self.assertIn("supercritical", self.ddegen("run", "lynx.dde", env=QUICK).stdout)
        self.assertIn("exists", self.ddegen("new", "lynx.dde", exit=2).stderr)

    def test_mistakes_are_named(self):
        self.write("m.dde", LOGISTIC)
        for name in ("m.txt", "m.c.dde", "n.dde.dde", "m.DDE"):
            self.write(name, LOGISTIC)
        for words, message in [
            ("rnu m.dde", "there is no command 'rnu'; did you mean 'run'?"),
            ("m", "there is no file m; did you mean m.dde?"),
            ("derive m.dde --latx", "there is no option --latx; did you mean --latex?"),
            ("none.dde", "cannot read none.dde: No such file or directory"),
            ("emit .", "cannot read .: Is a directory"),
            ("m.txt", "must end in .dde"),
            ("m.c.dde", "make cannot build a program of this name"),
            ("n.dde.dde", "make cannot build a program of this name"),
            ("m.dde m.DDE", "m.dde and m.DDE would both make m.c; rename one"),
            ("import m.dde", "m.dde is a spec already"),
            ("run", "usage: ddegen run SPEC"),
        ]:
            self.assertIn(message, self.ddegen(*words.split(), exit=2).stderr)

    def test_a_full_disk_is_an_error(self):
        with open("/dev/full", "w") as full:
            done = self.ddegen("emit", self.spec(LOGISTIC), stdout=full, exit=1)
        self.assertIn("No space left", done.stderr)


class Cache(Case):
    def setUp(self):
        super().setUp()
        compiler = self.ddegen("config", "--cc").stdout.strip()
        self.compiler = self.write("counting-cc", f'#!/bin/sh\necho >>calls\nexec {compiler} "$@"\n')
        self.compiler.chmod(0o755)
        self.env = {**QUICK, "CC": str(self.compiler), "DDEGEN_CACHE": str(self.folder / "cache")}

    def compilations(self):
        return len((self.folder / "calls").read_text())

    def test_only_a_new_spec_or_compiler_recompiles(self):
        self.model(LOGISTIC, "roots", env=self.env)
        self.model(LOGISTIC, "roots --set r=2", env=self.env)
        self.assertEqual(self.compilations(), 1)
        self.model(LOGISTIC + "# more\n", "roots", env=self.env)
        self.assertEqual(self.compilations(), 2)
        self.write("counting-cc", self.compiler.read_text() + "# upgraded\n")
        self.model(LOGISTIC, "roots", env=self.env)
        self.assertEqual(self.compilations(), 3)

    def test_concurrent_runs_share_one_compilation(self):
        self.write("m.dde", LOGISTIC)
        runs = [self.start("m.dde", "roots", env=self.env, stdout=subprocess.PIPE) for _ in range(6)]
        outputs = {run.communicate()[0] for run in runs}
        self.assertEqual([run.returncode for run in runs], [0] * 6)
        self.assertEqual((len(outputs), self.compilations()), (1, 1))

    def test_a_cache_that_others_can_write_is_not_used(self):
        cache = self.folder / "cache"
        cache.mkdir()
        cache.chmod(0o777)
        self.model(LOGISTIC, "roots", env={**self.env, "TMPDIR": str(self.folder)})
        self.assertEqual([*cache.iterdir(), *self.folder.glob("ddegen-*")], [])

    def test_a_missing_compiler_is_named(self):
        done = self.model(LOGISTIC, env={**self.env, "CC": "no-such-cc"}, exit=1)
        self.assertIn("cannot run the C compiler no-such-cc", done.stderr)
