"""XML bytes to a tree, within the limits, and a little at a time."""

import re
from itertools import chain
from xml.etree.ElementTree import Element, ParseError, XMLParser

from appliance.telegrams import limits
from appliance.telegrams.charset import to_text
from appliance.telegrams.errors import DecodeError
from appliance.telegrams.steps import Steps

_BYTES_A_STEP = 4096
_ELEMENTS_A_STEP = 200
_ENDED = re.compile(rb"</(?:\w+:)?Report\s*>")


def parse(document: bytes, *, pausing: bool) -> Steps[tuple[Element, list[Element]]]:
    """The root, and the branches to give to `release`. `document` starts at the root's tag.

    The declaration is left behind on purpose: an editor that saves in another encoding does not mend it.
    """
    if document.startswith(b"<!"):
        raise DecodeError(
            "DOCTYPE のある XML は受け付けません（気象庁の電文にはありません）",
            "XML with a DOCTYPE is refused: JMA's telegrams have none",
        )
    stride = _BYTES_A_STEP if pausing else 1 << 18
    try:
        try:
            root, tags = yield from _parse_utf8(document, stride)
        except ParseError:
            if (recoded := to_text(document).encode()) == document:
                raise
            root, tags = yield from _parse_utf8(recoded, stride)
    except ParseError as error:
        if not _ENDED.search(document, max(0, len(document) - 64)):
            raise DecodeError(
                "XML が途中で切れています（</Report> がありません）",
                "the XML is cut short: </Report> is missing",
            ) from None
        line, column = error.position
        raise DecodeError(
            f"XML の {line} 行目（Report タグの行から数えて）{column + 1} 文字目が壊れています（{error}）",
            f"the XML is damaged: {error}, counting from the Report tag",
        ) from None
    # Each level takes two tags, so a short document cannot be too deep.
    return root, (yield from _branches(root)) if tags > 2 * limits.XML_DEPTH else []


def _parse_utf8(document: bytes, stride: int) -> Steps[tuple[Element, int]]:
    parser, tags = XMLParser(), 0
    for start in range(0, len(document), stride):
        if start:
            yield
        chunk = document[start : start + stride]
        if (tags := tags + chunk.count(b"<")) > limits.XML_TAGS:
            raise limits.past_limit("XML のタグの数", "the number of XML tags", limits.XML_TAGS)
        parser.feed(chunk)
    return parser.close(), tags


def _branches(root: Element) -> Steps[list[Element]]:
    """Every element that has children, level by level."""
    branches: list[Element] = []
    level = [root]
    for _ in range(limits.XML_DEPTH):
        if not level:
            return branches
        branches += level
        below: list[Element] = []
        for start in range(0, len(level), _ELEMENTS_A_STEP):
            if len(branches) > _ELEMENTS_A_STEP:
                yield
            children = [element[:] for element in level[start : start + _ELEMENTS_A_STEP]]
            below += filter(len, chain.from_iterable(children))
        level = below
    raise limits.past_limit("XML の入れ子の深さ", "the depth of the XML", limits.XML_DEPTH)


def release(branches: list[Element]) -> Steps[None]:
    """Free a large tree from the leaves up. Dropped at once, it would take milliseconds."""
    while branches:
        yield
        for element in branches[-_ELEMENTS_A_STEP:]:
            element.clear()
        del branches[-_ELEMENTS_A_STEP:]
