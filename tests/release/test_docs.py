"""The manual is true: its commands and code run, and its links lead somewhere.

A page's `sh` and `python` blocks run in order in an empty folder. A block that follows the words
"Save this as `FILE`:" or "Add this to `FILE`:" is written there. Mark what must not run as `text`.
"""

import re
import shlex
import tomllib
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

from fdsim.cli import main

ROOT = Path(__file__).parents[2]
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text("utf-8")
    for path in sorted([*ROOT.glob("*.md"), *(ROOT / "docs").rglob("*.md")])
}
BLOCK = re.compile(
    r"(?:(?P<verb>Save|Add)\sthis\s(?:as|to)\s`(?P<file>[^`]+)`:\n\n)?"
    r"^```(?P<language>\w*)\n(?P<code>.*?)^```$",
    re.MULTILINE | re.DOTALL,
)


def blocks(page, *languages):
    return [block for block in BLOCK.finditer(PAGES[page]) if block["language"] in languages]


def run_commands(script):
    """In this process, which saves loading the libraries for each line and needs no shell."""
    for line in script.replace("\\\n", " ").splitlines():
        if words := shlex.split(line, comments=True):
            assert words[0] == "fdsim", f"only fdsim commands may stand in an sh block: {line}"
            with pytest.raises(SystemExit) as stop:
                main(words[1:])
            assert stop.value.code == 0, line


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh", "python")])
def test_commands_and_code_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for screen in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(screen, raising=False)
    namespace = {"__name__": "__main__"}
    for block in BLOCK.finditer(PAGES[page]):
        if block["file"]:
            path = Path(block["file"])
            path.parent.mkdir(exist_ok=True)
            with path.open("w" if block["verb"] == "Save" else "a", encoding="utf-8") as file:
                file.write(block["code"])
        elif block["language"] == "sh":
            run_commands(block["code"])
        elif block["language"] == "python":
            exec(compile(block["code"], f"a block of {page}", "exec"), namespace)


@pytest.mark.parametrize("page", PAGES)
def test_no_block_escapes_checking(page):
    assert 2 * len(blocks(page, "sh", "python", "toml", "text")) == PAGES[page].count("```")
    for block in blocks(page, "toml"):
        assert tomllib.loads(block["code"])


def anchors(path):
    """As GitHub makes them from the headings."""
    seen = []
    for heading in re.findall(r"^#+ (.+)$", BLOCK.sub("", path.read_text("utf-8")), re.MULTILINE):
        anchor = re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
        yield f"{anchor}-{seen.count(anchor)}" if anchor in seen else anchor
        seen.append(anchor)


def links(page):
    """Each relative link of a page, as a file and an anchor."""
    for link in map(urlsplit, re.findall(r"\]\(([^)\s]+)\)", BLOCK.sub("", PAGES[page]))):
        if not link.scheme:
            target = (ROOT / page).parent / unquote(link.path) if link.path else ROOT / page
            yield target.resolve(), unquote(link.fragment)


@pytest.mark.parametrize("page", PAGES)
def test_links_resolve(page):
    broken = [
        (target, anchor)
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_readme_lists_every_page():
    listed = {target for target, _ in links("README.md")}
    pages = [page for page in PAGES if page != "README.md"]
    assert [page for page in pages if (ROOT / page).resolve() not in listed] == []


@pytest.mark.parametrize("page", PAGES)
def test_the_source_files_that_a_page_names_exist(page):
    named = re.findall(r"`((?:fdsim|validation|cases|benchmarks|tests)/[\w./-]*)`", PAGES[page])
    assert [path for path in named if not (ROOT / path).exists()] == []


def test_every_dependency_has_its_licence_listed():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    groups = [project["dependencies"], *project["optional-dependencies"].values()]
    declared = {requirement.split(">=")[0].lower() for group in groups for requirement in group}
    assert declared - set(re.findall(r"[\w-]+", PAGES["docs/licences.md"].lower())) == set()
