"""The page of `ddegen explore` in Chromium. In Hutchinson's equation, rest is lost at r tau = pi/2."""
import csv
import importlib.util
import json
import math
import shlex
import subprocess
import time
from xml.etree import ElementTree

from explorer import IS_SETTLED, chromium, serving, wait_for
from harness import DDEGEN, Case, environment

SPEC = "param r = 1, K = 2\ndelay tau = 1\nx' = r*x*(1 - x(t - tau)/K)\nhistory x = 0.5\n"
CONTROL, ENTER, RIGHT = "\ue009", "\ue007", "\ue014"  # WebDriver's codes for keys


class Page(Case):
    browser = None

    @classmethod
    def tearDownClass(cls):
        if cls.browser:
            cls.browser.quit()

    def open(self, spec=SPEC, *options):
        self.needs("chromedriver")
        if not importlib.util.find_spec("selenium"):
            self.lacks("Selenium")
        Page.browser = Page.browser or chromium()
        self.browser.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(self.folder)})
        manager = serving([DDEGEN, "explore", *([self.spec(spec)] if spec else []), *options],
                          cwd=self.folder, env=environment(), stderr=subprocess.DEVNULL)
        self.server, address = manager.__enter__()
        self.addCleanup(manager.__exit__, None, None, None)
        self.addCleanup(self.browser.get, "about:blank")
        self.browser.get(address)
        if spec:
            self.settle()

    def settle(self):
        wait_for(self.browser, IS_SETTLED)

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def text(self, selector):
        return self.find(selector).get_attribute("textContent")

    def shows(self, selector, words):
        wait_for(self.browser, f"return document.querySelector({selector!r}).textContent.includes({words!r})")

    def press(self, label, within="body"):
        self.find(within).find_element("xpath", f".//button[text()='{label}']").click()

    def type_into(self, selector, text):
        self.find(selector).send_keys(CONTROL + "a")
        self.find(selector).send_keys(text)

    def value(self, name):
        return float(self.find(f"[aria-label='The value of {name}']").get_attribute("value"))

    def drag(self, selector, start, end):
        """Between two points, given as shares of the element's width and height."""
        from selenium.webdriver import ActionChains
        part = self.find(selector)
        self.browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", part)
        start, end = ([(x - 0.5) * part.size["width"], (y - 0.5) * part.size["height"]] for x, y in (start, end))
        ActionChains(self.browser, duration=0).move_to_element_with_offset(part, *start).click_and_hold() \
            .move_to_element_with_offset(part, *end).release().perform()
        self.settle()

    def downloaded(self, name):
        for _ in range(1200):
            if (self.folder / name).exists():
                return (self.folder / name).read_text()
            time.sleep(0.05)
        self.fail(f"{name} never came")

    def strip(self, name):
        return self.find(f"input[name={name}] + svg").get_attribute("aria-label")

    def test_dragging_the_delay_past_the_hopf_point_changes_the_verdict(self):
        self.open()
        self.assertIn("It is stable", self.text("[role=status]"))
        self.assertIn("stable from 0 to 1.5708; Hopf point at 1.5708, supercritical", self.strip("tau"))
        self.drag("input[type=range][name=tau]", (1 / 3, 0.5), (0.7, 0.5))
        tau = self.value("tau")
        self.assertGreater(tau, math.pi / 2)
        self.assertIn("It is unstable", self.text("[role=status]"))
        self.assertIn(f"Hopf point at {math.pi / 2 / tau:.6g}", self.strip("r"))
        self.shows("#phase svg", "stable cycle")
        self.find("input[name=tau]").send_keys(RIGHT)
        self.assert_close(self.value("tau"), tau + 0.01)
        self.browser.refresh()
        self.settle()
        self.assert_close(self.value("tau"), tau + 0.01)
        self.assertIn("It is unstable", self.text("[role=status]"))

    def test_the_charts_point_moves_both_sliders(self):
        self.open(SPEC, "--set", "r=2")
        self.assertEqual(self.value("r"), 2)
        self.assertIn("It is unstable", self.text("[role=status]"))
        self.drag("#chart .figure", (0.5, 0.5), (0.3, 0.7))
        self.assertTrue(0 < self.value("r") < 1 and 0 < self.value("tau") < 1)
        self.assertIn("It is stable", self.text("[role=status]"))

    def test_a_delay_that_follows_a_parameter_is_drawn_at_its_value(self):
        self.open(SPEC.replace("K = 2", "K = 2, a = 0.5").replace("tau = 1", "tau = 2*a"), "--set", "a=1")
        self.assertEqual(self.strip("tau").split("; Hopf")[0], "unstable from 1.5708 to 3; stable from 0 to 1.5708")
        place = self.browser.execute_async_script("""import('./diagrams.js').then(({chart}) =>
            arguments[0](chart.decorate({series: []}).series[0]))""")
        self.assertEqual([place["x"], place["y"]], [[2], [1]])
        self.write("model.dde", SPEC.replace("K = 2", "K = 2, a = 0.25").replace("tau = 1", "tau = 2*a"))
        self.shows("[role=status]", "It is stable")
        self.assertEqual(self.value("a"), 0.25)

    def test_stability_on_either_side_of_a_fold_is_declared(self):
        self.open("param a = 1, b = 1\nx' = a - b*x^2\nguess x = -1\n")
        self.assertIn("It is unstable", self.text("[role=status]"))
        self.type_into("[aria-label='The least a']", "-1" + ENTER)
        self.shows("#sliders", "several equilibria")
        self.shows("#chart .result", "counts as stable if any")

    def test_a_habitat_has_a_verdict_and_shows_its_boundary(self):
        self.open("space x in [0, 1]\nboundary: u = 0\nu' = laplacian(u) + 1\nhistory u = 0\n")
        self.assertIn("It is stable", self.text("[role=status] b"))
        self.assertIn("boundary: u = 0", self.text("#equations"))
        words = shlex.split(self.text("#series .command"))[:-2]
        for note in json.loads(self.call(*words, "--json").stdout)["notes"]:
            self.assertIn(note, self.text("#series .result"))

    def test_a_views_downloads_are_what_its_command_gives(self):
        self.open(SPEC, "--set", "tau=2")
        self.drag("#phase .figure", (0.6, 0.5), (0.6, 0.5))
        self.press("SVG", "#series")
        self.press("CSV", "#series")
        drawing = ElementTree.fromstring(self.downloaded("series.svg"))
        self.assertGreater(max(path.get("d").count("L") for path in drawing.iter("{http://www.w3.org/2000/svg}path")), 100)
        table = self.downloaded("series.csv")
        words = shlex.split(self.text("#series .command"))
        self.assertEqual(table, self.call(*words).stdout)
        history = float(words[words.index("--history") + 1].removeprefix("x="))
        self.assertNotEqual(history, 0.5)
        for row in csv.DictReader(table.splitlines()):
            if float(row["t"]) <= 2:  # the delayed value is still the history
                self.assert_close(float(row["x"]), history * math.exp((1 - history / 2) * float(row["t"])), 1e-7)

    def test_data_are_laid_over_the_solution(self):
        self.open()
        self.find("#series input[type=file]").send_keys(str(self.write("my counts.csv", "t,x\n1,1\n20,9\n")))
        self.shows("#series .command", "--data 'my counts.csv'")
        self.settle()
        self.assertEqual(self.text("#series .result > div:nth-child(2)"), "")
        self.assertIn("8", [label.text for label in self.browser.find_elements("css selector", "#series svg text")])

    def test_an_edit_is_built_and_checked_but_saved_only_on_request(self):
        self.open()
        self.press("Edit the spec")
        self.type_into("#spec", SPEC.replace("/K", "/Q"))
        self.shows("#diagnostics", "Line 3: ")
        self.assertEqual(self.text("#line-numbers .error"), "3")
        self.assertTrue(self.find("#outdated").is_displayed())
        edited = SPEC.replace("tau = 1", "tau = 2")
        self.type_into("#spec", edited)
        self.shows("[role=status]", "It is unstable")
        self.assertEqual((self.folder / "model.dde").read_text(), SPEC)
        self.press("Save")
        self.shows("#file-state", "model.dde.bak")
        self.assertEqual([(self.folder / name).read_text() for name in ("model.dde", "model.dde.bak")], [edited, SPEC])
        self.write("model.dde", SPEC.replace("K = 2", "K = 7"))
        self.shows("[role=status]", "x = 7")
        self.find("#spec").send_keys("# mine")
        self.write("model.dde", SPEC)
        self.shows("#file-state", "has changed since you began")
        self.assertIn("# mine", self.find("#spec").get_attribute("value"))
        self.assertFalse(self.browser.execute_script("return dispatchEvent(new Event('beforeunload', {cancelable: true}))"))

    def test_a_failure_stays_in_its_view_and_an_outdated_result_is_marked(self):
        self.open()
        self.type_into("[aria-label='The value of tau']", "-1" + ENTER)
        self.shows("#series .result", "negative")
        self.shows("[role=status]", "There is no verdict")
        self.press("Reset")
        self.shows("[role=status]", "It is stable")
        self.type_into("[aria-label='The value of tau']", "2" + ENTER)
        self.type_into("[name='series.until']", "1e12" + ENTER)
        self.shows("[role=status]", "It is unstable")
        self.assertEqual(self.find("#series").get_attribute("aria-busy"), "true")
        self.type_into("[name='series.until']", "10" + ENTER)
        self.settle()
        self.server.terminate()
        self.shows("#trouble", "does not answer")

    def test_text_from_a_spec_stays_text(self):
        name = "<img src=x id=made>.dde"
        self.write(name, SPEC.replace("K", "constructor") + "# </textarea><b id=made>\n")
        self.open(name)
        self.assertEqual(self.text("#title"), name)
        self.assertEqual(self.value("constructor"), 2)
        self.press("Edit the spec")
        self.find("#spec").send_keys('let a = data("<b id=made>", t, x)\n')
        self.shows("#diagnostics", "<b id=made>")
        self.assertEqual(self.browser.find_elements("css selector", "#made"), [])

    def test_a_shipped_model_fits_a_tablet(self):
        self.open(None)
        self.browser.set_window_size(768, 1024)
        self.addCleanup(self.browser.set_window_size, 1440, 1000)
        wait_for(self.browser, "return document.querySelector('[value=\"hutchinson.dde\"]')").click()
        self.settle()
        self.assertTrue(self.find("#equations math").is_displayed())
        self.assertTrue(self.browser.execute_script("return document.documentElement.scrollWidth <= innerWidth"))
