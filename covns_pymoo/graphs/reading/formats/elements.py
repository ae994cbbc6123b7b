"""XML as a tree that knows its line numbers and has no namespaces. Entities are refused."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from covns_pymoo.errors import InputError


@dataclass(slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def get(self, name: str) -> str | None:
        return self.attributes.get(name)

    def find(self, tag: str) -> list["Element"]:
        """The children with this tag."""
        return [child for child in self.children if child.tag == tag]

    def below(self, tag: str) -> Iterator["Element"]:
        """The elements with this tag at any depth, in the order of the file."""
        waiting = self.children[::-1]
        while waiting:
            element = waiting.pop()
            if element.tag == tag:
                yield element
            waiting += element.children[::-1]


class _Builder:
    """The target of the parser."""

    def __init__(self) -> None:
        self.open = [Element("", {}, 0)]
        self.parser = DefusedXMLParser(target=self)
        self.expat = self.parser.parser

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition("}")[2], attributes, self.expat.CurrentLineNumber)
        self.open[-1].children.append(element)
        self.open.append(element)

    def data(self, text: str) -> None:
        if not self.open[-1].children:
            self.open[-1].text += text

    def end(self, tag: str) -> None:
        self.open.pop()


def parse_xml(text: str, root: str) -> Element:
    """The root element, which must have the tag `root`."""
    builder = _Builder()
    content = text.lstrip()  # a declaration must come first, so empty lines above it move below it
    head, mark, rest = content.partition("?>") if content.startswith("<?xml") else ("", "", content)
    try:
        builder.parser.feed(head + mark + "\n" * text.count("\n", 0, len(text) - len(content)) + rest)
        builder.parser.close()
    except DefusedXmlException as error:
        line = builder.expat.CurrentLineNumber
        raise InputError(f"line {line}: XML entities are not allowed, as they can fill the memory") from error
    except ParseError as error:
        problem = ErrorString(error.code)
        raise InputError(f"line {error.position[0]}: the XML is damaged or cut short ({problem})") from error
    found = builder.open[0].children[0]
    if found.tag != root:
        raise InputError(f"line {found.line}: the root element is <{found.tag}>, not <{root}>")
    if not found.find("graph"):
        raise InputError(f"line {found.line}: <{root}> holds no <graph>")
    return found
