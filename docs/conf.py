"""The manual as a site: sphinx-build -W docs build/site"""

import inspect
import re
from pathlib import Path

import rumgym

project, release, author = "rumgym", rumgym.__version__, "The rumgym authors"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx_copybutton"]
templates_path = exclude_patterns = ["_templates"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

default_role = "literal"  # docstrings put code in single backticks, as Markdown does
autodoc_member_order = "groupwise"
autodoc_typehints = "none"  # array types expand to unions of many lines, and the docstrings give their shapes
autodoc_preserve_defaults = True

html_theme, html_title, html_show_copyright, html_copy_source = "furo", "rumgym", False, False
copybutton_exclude = ".gp, .go"


def _readme_as_front_page(app, path, parent, content):
    """Its links start from the repository's root, and the site's from this folder."""
    content[0] = re.sub(r"\]\((?!#|https?:)(docs/)?", lambda found: "](" if found[1] else "](../", content[0])


def _links_to_front_page(app, name, content):
    content[0] = content[0].replace("../README.md#", "index.md#")


def _constructor(app, what, name, thing, options, signature, returns):
    """A class's own arguments, less its private fields, whatever its `__new__` takes."""
    if what != "class" or not inspect.isfunction(thing.__init__):
        return None
    _, *given = inspect.signature(thing.__init__).parameters.values()
    shown = [own.replace(annotation=own.empty) for own in given if not own.name.startswith("_")]
    return str(inspect.Signature(shown)), None


def setup(app):
    for stale in Path(app.srcdir, "api").glob("*.rst"):  # autosummary would keep the page of a name that is gone
        stale.unlink()
    app.connect("include-read", _readme_as_front_page)
    app.connect("source-read", _links_to_front_page)
    app.connect("autodoc-process-signature", _constructor)
