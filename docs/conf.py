"""The manual as a site. From the root of the clone: ``sphinx-build -W -c docs . build/site``.

The README is its first page, and the README's table of the manual its contents. The API reference is written
to docs/api at each build, from the public names and their docstrings.
"""

import inspect
import re
import shutil
from operator import attrgetter
from pathlib import Path

import ruinsym as rs

ROOT = Path(__file__).resolve().parents[1]

project, version = "ruinsym", rs.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
extensions += ["sphinx.ext.mathjax", "sphinx-mathjax-offline"]
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "docs/api/*.rst", "notebooks/*.ipynb"]
exclude_patterns = [".*", "build"]
myst_enable_extensions = ["dollarmath", "amsmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # the notebooks keep their outputs, and the tests run them
smartquotes = False  # a prime is a derivative
default_role = "py:obj"
autodoc_inherit_docstrings = False
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autosummary_generate = False
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_param = napoleon_use_rtype = False
add_module_names = False
html_theme, html_title = "furo", "ruinsym"
html_static_path, html_css_files = ["site.css"], ["site.css"]
html_show_copyright = html_copy_source = False

# A name belongs to the first section that has a part of its module's path.
SECTIONS = {
    "Claim laws": ("claims.laws", "claims.files"),
    "Models": ("models",),
    "Ruin": ("quantities.ruin", "quantities.horizon", "quantities.at_ruin", "quantities.engines"),
    "Roots, scale functions and first passage": (
        "quantities.roots",
        "quantities.scale",
        "quantities.passage",
    ),
    "Stated problems and optima": ("quantities.solver", "numeric.optima"),
    "Dividends": ("quantities.dividends",),
    "Capital and simulation": ("quantities",),
    "Approximations": ("approx",),
    "Fits": ("claims.fit",),
    "Test cases": ("cases", "report.cases"),
    "Tables, figures and export": ("report", "algebra.text"),
    "Results and algebra": ("algebra", "numeric"),
    "Errors": ("",),
}
# What most users call. The reference opens with these.
COMMON = """CramerLundberg ruin_probability finite_time_ruin_probability adjustment_coefficient scale_function
gerber_shiu value_function optimal_barrier required_capital simulate approx.de_vylder approx.pade approx.exponential_sum
compare plot latex_document to_code read_claims generate_cases score Function"""


def _write(path, text):
    if not path.exists() or path.read_text(encoding="utf-8") != text:
        path.write_text(text, encoding="utf-8")


def _heading(text, mark):
    return f"{text}\n{mark * len(text)}\n\n"


def _summary(names):
    return ".. autosummary::\n   :nosignatures:\n\n" + "".join(f"   {name}\n" for name in names)


def _contents(pages, caption=None):
    lines = [":hidden:", *[f":caption: {caption}"] * bool(caption), "", *(f"/{page}" for page in pages)]
    return "\n```{toctree}\n" + "\n".join(lines) + "\n```\n"


def _write_reference(app):
    folder, listed = ROOT / "docs" / "api", {title: [] for title in SECTIONS}
    folder.mkdir(exist_ok=True)
    inner = [f"{space}.{name}" for space in ("approx", "fit") for name in getattr(rs, space).__all__]
    for name in sorted([*rs.__all__, *inner], key=str.swapcase):  # functions come before classes
        thing = attrgetter(name)(rs)
        if inspect.isclass(thing) or inspect.isroutine(thing):
            home = thing.__module__.removeprefix("ruinsym.")
            listed[next(title for title, parts in SECTIONS.items() if home.startswith(parts))].append(name)
    pages = {re.sub(r"\W+", "-", title.lower()): title for title in SECTIONS}
    for page, title in pages.items():
        text = _heading(title, "=") + ".. currentmodule:: ruinsym\n\n" + _summary(listed[title])
        for name in listed[title]:
            is_class = inspect.isclass(attrgetter(name)(rs))
            members = "   :members:\n" * is_class
            members += "   :inherited-members:\n" * (name == "Comparison")  # its formats have no public class
            text += f"\n.. auto{'class' if is_class else 'function'}:: ruinsym.{name}\n{members}"
        _write(folder / f"{page}.rst", text)
    intro = "Every name is in ``ruinsym``.\n\n"
    intro += ".. currentmodule:: ruinsym\n\n.. rubric:: The common ones\n\n" + _summary(COMMON.split())
    contents = "\n.. rubric:: All, by subject\n\n.. toctree::\n   :maxdepth: 1\n\n" + "".join(
        f"   {page}\n" for page in pages
    )
    _write(folder / "index.rst", _heading("API reference", "=") + intro + contents)


def _add_contents(app, name, source):
    source[0] = source[0].replace("\n\n```\n", "\n```\n")  # only doctest needs the blank line
    if name == root_doc:
        for part, links in re.findall(r"^\| ([A-Z]\w+) \| (\[.*)", source[0], re.MULTILINE):
            pages = re.findall(r"\((docs/.*?)\.md\)", links) + ["docs/api/index"] * (part == "Reference")
            source[0] += _contents(pages, part)
    elif name == "docs/installing":
        source[0] += _contents(re.findall(r"\(\.\./(notebooks/.*?)\.ipynb\)", source[0]))


def _keep_bars(app, what, name, thing, options, lines):
    """Docstrings write absolute values with bars, which reStructuredText would take for substitutions."""
    code = False
    for i, line in enumerate(lines):
        code = line.lstrip().startswith(">>>") or (code and bool(line.strip()))
        lines[i] = line if code else re.sub(r"(``.*?``)|\|", lambda m: m[1] or r"\|", line)


def _skip_fields(app, what, name, thing, skip, options):
    return skip or (thing.__doc__ or "").startswith("Alias for field")


def _add_index(app, error):
    if error is None and app.builder.format == "html":
        shutil.copy(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app):
    app.connect("builder-inited", _write_reference)
    app.connect("source-read", _add_contents)
    app.connect("autodoc-process-docstring", _keep_bars)
    app.connect("autodoc-skip-member", _skip_fields)
    app.connect("build-finished", _add_index)
