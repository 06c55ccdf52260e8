"""The manual keeps its shape: every page in the README's table, every link alive, and no growth past its size."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = {
    path: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}


def anchors(text):
    headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    for target, anchor in re.findall(r"\]\((?!http)([\w./-]*\.\w+)?(?:#([\w-]+))?\)", PAGES[path]):
        place = (path.parent / target).resolve() if target else path
        assert place.exists() and (not anchor or anchor in anchors(PAGES[place])), (target, anchor)


def test_the_readme_lists_each_page_once():
    table = PAGES[ROOT / "README.md"].partition("| part | pages |")[2]
    assert sorted(re.findall(r"\(docs/(.*?)\)", table)) == sorted(
        path.name for path in ROOT.glob("docs/*.md")
    )


@pytest.mark.sweep
def test_it_stays_short():
    """The API reference is the 22nd page."""
    pages = {path.stem: text for path, text in PAGES.items() if path.parent.name == "docs"}
    assert len(pages) <= 21
    assert sum(len(text.split()) for name, text in pages.items() if name != "gallery") <= 25_000
