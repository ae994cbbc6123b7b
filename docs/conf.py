"""Sphinx builds the manual and the API reference into one site: sphinx-build -W docs site."""

import covns_pymoo

project, release, author = "covns-pymoo", covns_pymoo.__version__, "The covns-pymoo developers"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme, html_show_copyright = "furo", False
myst_heading_anchors = 3
default_role = "code"
autodoc_typehints, autodoc_member_order, napoleon_use_ivar = "none", "bysource", True

# The classes whose members are public. The others have only what pymoo gives them.
WITH_MEMBERS = ("Communities", "Graph", "Migration", "Transfer")
WITH_OWN_MEMBERS = ("DemeHooks", "Evaluated", "MultiTaskAlgorithm")


def list_public_names(app, docname, source):
    """The reference follows `__all__`, so that no name can be left out."""
    if docname != "api":
        return
    for name in sorted(covns_pymoo.__all__, key=lambda name: getattr(covns_pymoo, name).__module__):
        kind = "class" if isinstance(getattr(covns_pymoo, name), type) else "function"
        options = "   :members:\n   :inherited-members:\n" if name in WITH_MEMBERS else ""
        options += "   :members:\n" if name in WITH_OWN_MEMBERS else ""
        source[0] += f"\n```{{eval-rst}}\n.. auto{kind}:: covns_pymoo.{name}\n{options}```\n"


def setup(app):
    app.connect("source-read", list_public_names)
