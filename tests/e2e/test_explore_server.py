"""The server of `ddegen explore`: its answers, its guards, and what it leaves behind."""
import http.client
import json
import math
import re
import socket
import subprocess
import time
from pathlib import Path
from urllib.parse import urlsplit

from explorer import serving
from harness import DDEGEN, SPECS, Case, environment

TEXT = (SPECS / "hutchinson.dde").read_text()


class Server(Case):
    def serve(self, *command, **options):
        (self.folder / "tmp").mkdir(exist_ok=True)
        manager = serving(command or [DDEGEN, "explore", self.spec("hutchinson.dde")], cwd=self.folder,
                          env=environment(TMPDIR=str(self.folder / "tmp")), stderr=subprocess.DEVNULL, **options)
        self.server, address = manager.__enter__()
        self.addCleanup(manager.__exit__, None, None, None)
        self.assertRegex(address, r"^http://127\.0\.0\.1:\d+/[0-9a-f]{32}/$")
        self.port, self.root = urlsplit(address).port, urlsplit(address).path

    def begin(self, route, body=None, headers=None, root=None):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        self.addCleanup(connection.close)
        connection.request("GET" if body is None else "POST", (root or self.root) + route,
                           body if body is None or isinstance(body, bytes) else json.dumps(body), headers or {})
        return connection

    def status(self, *request, **options):
        return self.begin(*request, **options).getresponse().status

    def ask(self, route, body=None):
        return json.loads(self.begin(route, body).getresponse().read().splitlines()[-1])

    def program(self):
        return self.ask("build", {"text": TEXT})["program"]

    def children(self):
        lists = Path(f"/proc/{self.server.pid}/task").glob("*/children")
        return self.call("cat", "/dev/null", *lists, exit=None).stdout.split()

    def wait_until(self, condition):
        for _ in range(1200):
            if condition():
                return
            time.sleep(0.05)
        self.fail("that never happened")

    def test_an_answer_is_the_commands_own(self):
        self.serve()
        answer = self.ask("run", {"program": self.program(), "words": ["hopf", "--vary=tau=0:2", "--set=r=2", "--plot=-"]})
        self.assert_close(answer["result"]["crossings"][0]["value"], math.pi / 4)
        self.assertEqual(answer["result"], self.json("hutchinson.dde", "hopf --vary tau=0:2 --set r=2"))
        self.assertEqual(answer["figure"][0]["x"]["label"], "tau")

    def test_it_listens_on_loopback_alone(self):
        self.serve()
        rows = [line.split() for line in Path("/proc/net/tcp").read_text().splitlines()]
        self.assertEqual([row[1] for row in rows if row[1].endswith(f":{self.port:04X}") and row[3] == "0A"],
                         [f"0100007F:{self.port:04X}"])

    def test_the_token_the_host_and_the_origin_are_checked(self):
        self.serve()
        own = f"127.0.0.1:{self.port}"
        for route in ("", "spec", "d3.js"):
            self.assertEqual(self.status(route, headers={"Origin": f"http://{own}"}), 200)
            for root in ("/", self.root[:-2] + "x/", self.root[:-1], self.root[:9] + "/"):
                self.assertEqual(self.status(route, root=root), 403)
            for headers in ({"Host": "other.invalid"}, {"Host": f"other.invalid:{self.port}"}, {"Host": "127.0.0.1"},
                            {"Origin": "null"}, {"Origin": "http://other.invalid"}, {"Origin": f"http://{own}.invalid"}):
                self.assertEqual(self.status(route, headers=headers), 403, headers)
        self.assertEqual(self.status("save", {"text": "", "expected": TEXT}, {"Origin": "http://other.invalid"}), 403)
        self.assertEqual((self.folder / "hutchinson.dde").read_text(), TEXT)

    def test_a_request_names_no_file_and_no_program(self):
        self.serve()
        program = self.program()
        for words in (["roots", "--output=out"], ["roots", "-o", "out"], ["roots", "--plot=out.gp"], ["roots", "--plot=-x"],
                      ["roots", "--set", "r=1"], ["simulate", "--data=hutchinson.dde"], ["sweep"], ["fit"], ["--set=r=1"],
                      [], [1], "roots", ["roots"] + ["--csv"] * 40):
            self.assertEqual(self.status("run", {"program": program, "words": words}), 400, words)
        self.assertEqual(self.status("run", {"program": "/bin/true", "words": ["roots"]}), 400)
        self.assertEqual(self.status("build", {"text": TEXT, "shipped": "../specs/hutchinson.dde"}), 400)
        for route in ("../.eslintrc.json", "..%2Fpage%2Fmain.js", "../../README.md", "save"):
            self.assertEqual(self.status(route), 404, route)
        self.assertEqual(self.status("build", b"{"), 400)
        self.assertEqual(self.status("build", b"", {"Content-Length": str(1 << 30)}), 413)
        self.assertEqual(sorted(path.name for path in self.folder.iterdir()), ["hutchinson.dde", "tmp"])

    def test_saving_keeps_a_backup_and_loses_nobodys_edit(self):
        self.serve()
        spec = self.folder / "hutchinson.dde"
        self.assertEqual(self.ask("save", {"text": "x' = -x\n", "expected": TEXT}), {"backup": "hutchinson.dde.bak"})
        self.assertIn("has changed", self.ask("save", {"text": "x' = 0\n", "expected": TEXT})["error"])
        self.assertEqual(self.ask("save", {"text": "x' = 1\n", "expected": "x' = -x\n"}), {"backup": "hutchinson.dde.bak2"})
        self.assertEqual([Path(f"{spec}{ending}").read_text() for ending in ("", ".bak", ".bak2")],
                         ["x' = 1\n", TEXT, "x' = -x\n"])

    def test_a_command_ends_with_its_connection_and_with_the_server(self):
        self.serve()
        endless = {"program": self.program(), "words": ["simulate", "--until=1e12", "--every=1e12", "--set=tau=2"]}
        connection = self.begin("run", endless)
        self.assertIn(b'"stage"', connection.getresponse().readline())
        self.assertEqual(len(self.children()), 1)
        connection.sock.shutdown(socket.SHUT_RDWR)
        self.wait_until(lambda: not self.children())
        self.begin("run", endless).getresponse().readline()
        worker, = self.children()
        self.server.terminate()
        self.assertEqual(self.server.wait(), 0)
        self.assertFalse(Path(f"/proc/{worker}").exists())
        self.assertEqual(list((self.folder / "tmp").iterdir()), [])

    def test_a_models_program_serves_its_own_text(self):
        self.ddegen(self.spec("hutchinson.dde"))
        self.call("make", "-s")
        self.serve("./hutchinson", "explore", "--set", "r=2")
        self.assertEqual(self.ask("spec"), {"path": "hutchinson.dde", "text": TEXT, "fault": None, "is_file": True,
                                            "settings": ["r=2"]})
        self.write("hutchinson.dde", "x' = 0\n")
        self.serve("./hutchinson", "explore")
        self.assertEqual(self.ask("spec")["text"], TEXT)
        self.assertEqual(self.status("save", {"text": "", "expected": "x' = 0\n"}), 400)

    def test_a_draft_finds_the_data_beside_its_spec(self):
        self.serve(DDEGEN, "explore")
        text = self.ask("shipped")["seasonal_mosquito.dde"]
        self.assertTrue(self.ask("build", {"text": text + "# edited\n", "shipped": "seasonal_mosquito.dde"})["program"])

    def test_bad_arguments_are_refused(self):
        self.serve()
        for words, exit, cause in ((["none.dde"], 2, "cannot read none.dde"), (["--port", "70000"], 2, "from 0 to 65535"),
                                   (["--prot"], 2, "--prot"), (["a", "b"], 2, "usage"),
                                   (["--port", self.port], 1, "Address already in use")):
            self.assertIn(cause, self.ddegen("explore", "--no-open", *words, exit=exit).stderr)

    def test_the_browser_gets_the_token_through_a_private_file(self):
        self.write("xdg-open", '#!/bin/sh\n{ stat -c %a "${1%/*}"; cat "$1"; } >part && mv part opened\n').chmod(0o755)
        env = environment()
        with subprocess.Popen([DDEGEN, "explore"], cwd=self.folder, env={**env, "PATH": f"{self.folder}:{env['PATH']}"},
                              stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
            try:
                address = server.stdout.readline().strip()
                self.wait_until((self.folder / "opened").exists)
            finally:
                server.terminate()
        self.assertRegex((self.folder / "opened").read_text(), f"^700\n.*url={re.escape(address)}")
