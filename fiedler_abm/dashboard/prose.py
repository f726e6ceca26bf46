"""A lesson's Markdown as HTML, with $formulas$ as MathML. The author's own HTML stays text."""

import html
import re
from typing import Any
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element
from markdown_it import MarkdownIt
from markdown_it.rules_inline import StateInline

from fiedler_abm.errors import InputError, quoted

_FORMULA = re.compile(r"\$(?!\s)([^$`]+)(?<!\s)\$(?!\d)")  # "$5 and $6" is not one
_ATTRIBUTES = {"mathvariant", "stretchy", "accent", "linethickness", "width"}


def to_html(text: str) -> str:
    markdown = MarkdownIt("commonmark", {"html": False}).disable("image")  # it would be fetched
    markdown.inline.ruler.before("escape", "formula", _read_formula)
    markdown.add_render_rule("formula", _render_formula)
    return markdown.render(text)


def _read_formula(state: StateInline, silent: bool) -> bool:
    match = _FORMULA.match(state.src, state.pos, state.posMax)
    if match:
        if not silent:
            state.push("formula", "math", 0).content = match[1]
        state.pos = match.end()
    return bool(match)


def _render_formula(renderer: Any, tokens: Any, index: int, *_: Any) -> str:
    latex = tokens[index].content
    try:
        return _mathml(convert_to_element(latex))
    except Exception:  # the converter's errors share no base class
        raise InputError(f"Cannot read the formula {quoted(latex)}. Check its LaTeX.") from None


def _mathml(element: Element) -> str:
    """Write the tree ourselves: the converter would let `\\text{<b>}` and `\\href` through."""
    attributes = "".join(
        f' {name}="{html.escape(value)}"' for name, value in element.items() if name in _ATTRIBUTES
    )
    inside = html.escape(html.unescape(element.text or "")) + "".join(map(_mathml, element))
    return f"<{element.tag}{attributes}>{inside}</{element.tag}>"
