"""XML as a light tree that knows its lines. Entities are refused, so a file cannot expand."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NoReturn
from xml.parsers import expat

from tapmesh.errors import InputError
from tapmesh.files.syntax import MOST_NESTING, too_deep


@dataclass(slots=True)
class Element:
    tag: str
    """In lower case, with no namespace prefix."""
    attributes: dict[str, str]
    line: int
    children: "list[Element]"
    text: str = ""

    def all(self, tag: str) -> "Iterator[Element]":
        return (child for child in self.children if child.tag == tag)


def parse_xml(text: str, source: str) -> Element:
    parser = expat.ParserCreate()
    path = [Element("", {}, 0, [])]
    pieces: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(path) > MOST_NESTING:
            raise too_deep(source)
        element = Element(tag.rpartition(":")[2].lower(), attributes, parser.CurrentLineNumber, [])
        path[-1].children.append(element)
        path.append(element)
        pieces.clear()

    def end(_tag: str) -> None:
        element = path.pop()
        if not element.children:
            element.text = "".join(pieces)

    def refuse(*_declaration: object) -> NoReturn:
        raise InputError(
            f"{source}: line {parser.CurrentLineNumber}: XML entities and attribute defaults "
            "are refused, as they can expand without limit; remove the DOCTYPE"
        )

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = pieces.append
    parser.EntityDeclHandler = parser.AttlistDeclHandler = parser.SkippedEntityHandler = refuse
    body = text.lstrip()
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        line = error.lineno + text.count("\n", 0, len(text) - len(body))
        cause = expat.ErrorString(error.code)
        hint = "; the file is cut off" if cause.startswith(("no element", "unclosed")) else ""
        raise InputError(f"{source}: line {line}: not valid XML: {cause}{hint}") from None
    return path[0].children[0]
