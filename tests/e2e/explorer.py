"""Starts `ddegen explore`, and drives its page in Chromium. The benchmark and the manual's picture use it too."""
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager

# Debian's Selenium is pure Python, so it serves whichever Python runs this.
sys.path.append("/usr/lib/python3/dist-packages")

IS_SETTLED = """return document.querySelector('#verdict b') && !document.body.classList.contains('outdated')
                       && !document.querySelector('[aria-busy=true]')"""


@contextmanager
def serving(command, **options):
    """Gives the server's process and the page's address."""
    with subprocess.Popen([*map(str, command), "--no-open"], stdout=subprocess.PIPE, text=True, **options) as server:
        try:
            yield server, server.stdout.readline().strip()
        finally:
            server.terminate()


def chromium(width=1440, height=1000):
    from selenium import webdriver
    from selenium.webdriver.chrome.service import Service
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in ("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
                 "--disable-component-update", "--disable-sync", "--hide-scrollbars", f"--window-size={width},{height}",
                 *["--no-sandbox"] * (os.geteuid() == 0)):
        options.add_argument(flag)
    return webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)


def wait_for(browser, script):
    """The script's first value that is true."""
    from selenium.webdriver.support.wait import WebDriverWait
    return WebDriverWait(browser, 120, poll_frequency=0.05).until(lambda own: own.execute_script(script), script)


def photograph(ddegen, spec, settings, path):
    with serving([ddegen, "explore", spec, "--set", settings]) as (_, address), chromium(1400, 1230) as browser:
        browser.get(address)
        wait_for(browser, IS_SETTLED)
        wait_for(browser, "return /stable cycle/.test(document.getElementById('phase').textContent)")
        browser.save_screenshot(path)


if __name__ == "__main__":
    photograph(*sys.argv[1:])
