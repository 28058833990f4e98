"""Sphinx's settings. Nothing here may fetch anything, when the manual is built or when it is read."""

from pygments.lexers import TextLexer
from sphinx.application import Sphinx

import harlab

project = "harlab"
release = harlab.__version__

extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["deflist"]
myst_heading_anchors = 4
smartquotes = False  # it would make a dash of --help
highlight_language = "text"
nb_execution_mode = "off"  # `make notebooks` stores the output
nb_merge_streams = True

autodoc_member_order = "bysource"
autodoc_inherit_docstrings = False
napoleon_use_ivar = True
python_maximum_signature_line_length = 90
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"harlab {release}"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_copy_source = False
html_show_search_summary = False  # a page that is opened as a file may not read others


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)  # Pygments has none
