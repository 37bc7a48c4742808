"""MkDocs hooks that make the README the site's front page.

The pages link to a few files outside docs/, so that they can be read in the source tree too. The
site holds those files beside the pages, and the links are changed to match.
"""
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parent.parent
OUTSIDE_DOCS = ["README.md", "COPYING", "runtime/include/dde/dde.h", "runtime/include/dde/command.h"]


def on_files(files: Any, config: Any) -> Any:
    for name in OUTSIDE_DOCS:
        files.append(File(name, str(ROOT), config["site_dir"], config["use_directory_urls"]))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    return markdown.replace("](docs/", "](").replace("](../", "](")
