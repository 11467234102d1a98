"""How Sphinx builds the manual. The site needs no network, so its mathematics is written as MathML."""

import html

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.util.docutils import SphinxDirective
from typer.main import get_command
from typer.testing import CliRunner

import paceline
from paceline.cli import app as command_line

project, release = "paceline", paceline.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["**/.ipynb_checkpoints"]

myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_space = myst_dmath_allow_digits = False  # "$25 an hour" is no formula
myst_heading_anchors = 3
nb_execution_mode = "off"  # the lessons are saved with their outputs, and the tests execute them
nb_render_markdown_format = "myst"

autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
add_module_names = False
default_role = "literal"
highlight_language = "text"

html_theme = "furo"
html_title = f"paceline {release}"
html_math_renderer = "mathml"
html_show_copyright = False
html_show_search_summary = False  # a page that is opened as a file may not fetch another
smartquotes = False
html_static_path, html_css_files = ["style.css"], ["style.css"]


class CommandHelp(SphinxDirective):
    """A section for each command, with what its --help prints."""

    def run(self) -> list[nodes.Node]:
        sections = []
        for name in get_command(command_line).commands:
            text = CliRunner().invoke(command_line, [name, "--help"], prog_name="paceline").output
            parts = nodes.title(text=name), nodes.literal_block(text=text, language="text")
            sections.append(nodes.section("", *parts, ids=[name]))
        return sections


def _math_writer(display: str):
    def write(translator, node: nodes.Element) -> None:
        formula = convert(node.astext(), display=display)
        translator.body.append(f'<span class="formula {display}" title="{html.escape(node.astext())}">{formula}</span>')
        raise nodes.SkipNode

    return write, None


def setup(app) -> None:
    app.add_directive("command-help", CommandHelp)
    app.add_html_math_renderer("mathml", _math_writer("inline"), _math_writer("block"))
