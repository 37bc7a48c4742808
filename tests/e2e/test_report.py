"""The HTML report: what it says, that its commands run, and how a browser shows it."""
import html
import json
import math
import os
import re
from html.parser import HTMLParser

from harness import Case

TWO_DELAYS = """param r = 1
delay tau1 = 1, tau2 = 1
x' = r*x*(1 - x(t - tau1)/2 - x(t - tau2)/2)
history x = 0.5
claim hopf tau1 = 1.5708 with tau2 = tau1
claim stable with tau1 = 2, tau2 = 2
"""

# Runs once the page is laid out, and leaves what it saw as the title.
PROBE = """<script>onload = () => {
  const sizes = s => [...document.querySelectorAll(s)].map(e => e.getBoundingClientRect());
  const fraction = document.querySelector("mfrac").children;
  document.title = JSON.stringify({
    figures: sizes("figure svg").map(r => Math.min(r.width, r.height)),
    stacked: fraction[0].getBoundingClientRect().top < fraction[1].getBoundingClientRect().top - 8,
    overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
    fetched: performance.getEntriesByType("resource").length,
    dangling: [...document.querySelectorAll("use, nav a")].filter(
      e => !document.querySelector(e.href.baseVal || e.hash)).length});
}</script>"""


class Page(HTMLParser):
    """The tags, identifiers and links of a page, and the text of each section."""

    def __init__(self, text):
        super().__init__()
        self.text, self.tags, self.ids, self.links = text, [], [], []
        self.feed(text)
        self.sections = {
            html.unescape(title): " ".join(html.unescape(re.sub("<.*?>", " ", body, flags=re.S)).split())
            for title, body in re.findall(r"<h2>(.*?)</h2>(.*?)</section>", text, re.S)}
        self.commands = [html.unescape(c) for c in re.findall(r'"command">(.*?)</pre>', text, re.S)]

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.ids += [value for name, value in attributes if name == "id"]
        self.links += [value for name, value in attributes if name in ("src", "href", "xlink:href")]


class Report(Case):
    def report(self, spec, arguments=(), **options):
        done = self.model(spec, ["report", "-o", "page.html", *arguments], **options)
        self.assertEqual(done.stdout, "")
        return Page((self.folder / "page.html").read_text("utf-8")), done.stderr

    def test_the_verdict_comes_first_and_every_part_follows(self):
        page, remarks = self.report("staged_predator.dde")
        self.assertEqual(remarks, "")
        self.assertEqual(list(page.sections), [
            "Verdict", "The model", "Equilibria", "Characteristic roots", "Stability as tau varies",
            "All positive solutions", "Theorems for all parameters",
            "Claims", "A solution below the crossing", "A solution above the crossing",
            "Bifurcation diagram"])
        self.assertRegex(page.sections["Verdict"],
                         r"tau = 1\.65641 .* supercritical.* refuted claim hopf tau = 1\.343")
        self.assertIn("is stable", page.sections["A solution below the crossing"])
        self.assertIn("is unstable", page.sections["A solution above the crossing"])
        self.assertRegex(page.text, r"<td>tau</td>\s*<td>1\.3434655328</td>\s*<td>1\.656409")
        self.assertEqual((page.tags.count("math"), page.tags.count("svg")), (3, 5))
        self.assertEqual(len(page.ids), len(set(page.ids)))
        self.assertEqual([link for link in page.links if not link.startswith(("#", "data:"))], [])

    def test_its_commands_reproduce_its_results(self):
        self.write("it's.dde", TWO_DELAYS)
        options = ["--set", "r = 2*(1)", "--at", "x=0.9", "--until", "30"]
        page, _ = self.report("it's.dde", options)
        parts = self.json("it's.dde", ["report", *options])["parts"]
        self.assertEqual(parts[-1]["title"], "Stability chart")
        self.assertEqual(page.commands[1:], [c for part in parts for c in part["commands"]])
        self.call("sh", "-c", page.commands[0])
        for part in parts:
            self.assertIsNone(part["failure"])
            for command in part["commands"]:
                done = self.call("sh", "-c", command + " --json", exit=int(" check" in command))
                if part["result"]:
                    self.assertEqual({**json.loads(done.stdout), "notes": 0},
                                     {**part["result"], "notes": 0}, command)

    def test_it_varies_the_parameter_asked_for(self):
        page, _ = self.report(TWO_DELAYS, ["--vary", "r=0.5:2"])
        self.assertIn(f"At r = {math.pi / 2:.7g} it loses stability", page.sections["Verdict"])
        self.assertNotIn("Stability chart", page.sections)

    def test_a_part_that_fails_says_why_and_the_rest_stays(self):
        page, remarks = self.report("delay tau = 1\nx' = x*(1 - x(t - tau))\n")
        self.assertRegex(page.sections["A solution above the crossing"], "Not computed: .*history")
        self.assertIn("A solution above the crossing", page.sections["Verdict"])
        self.assertIn("history", remarks)
        self.assertIn("1.570796", page.sections["Bifurcation diagram"])

    def test_a_model_with_no_equilibrium_is_still_simulated(self):
        page, _ = self.report("x' = -x(t - 1)\nhistory x = 1\nevery 2: x = x + 1\n")
        self.assertIn("pulse", page.sections["Verdict"])
        self.assertEqual(page.tags.count("svg"), 1)

    def test_without_gnuplot_the_numbers_stay(self):
        self.ddegen(self.spec("hutchinson.dde"))
        self.call("make")
        done = self.call("./hutchinson", "report", env={"PATH": str(self.folder)})
        page = Page(done.stdout)
        self.assertIn("gnuplot-nox", done.stderr)
        self.assertRegex(page.sections["Stability as tau varies"], r"gnuplot-nox.*1\.570796")
        self.assertTrue(done.stdout.endswith("</html>\n"))

    def test_users_text_stays_text(self):
        comment = '# </pre><script>alert("&lt;")</script><img src=x>'
        self.write("<b>&.dde", f"{comment}\n{TWO_DELAYS}claim stable {comment}\n")
        page, _ = self.report("<b>&.dde", ["--vary", "r=1:1.2"])
        self.assertFalse({"script", "img", "b"} & set(page.tags))
        self.assertIn(comment, page.sections["The model"])

    def test_chromium_lays_it_out_offline_on_a_narrow_screen(self):
        self.needs("chromium")
        page, _ = self.report("staged_predator.dde")
        probed = self.write("probed.html", page.text.replace("</body>", PROBE + "</body>"))
        shown = self.call(
            "chromium", "--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
            "--disable-background-networking", "--disable-component-update", "--disable-sync",
            "--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={self.folder}/profile",
            *["--no-sandbox"] * (os.geteuid() == 0), "--window-size=500,900", "--dump-dom",
            probed.as_uri()).stdout
        seen = json.loads(html.unescape(re.search("<title>(.*?)</title>", shown)[1]))
        self.assertEqual([size > 150 for size in seen.pop("figures")], [True] * 5)
        self.assertEqual(seen, {"stacked": True, "overflow": 0, "fetched": 0, "dangling": 0})
