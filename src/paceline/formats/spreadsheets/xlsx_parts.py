"""The XML parts of an .xlsx file: its list of sheets, and the texts and number formats that their cells point to.

Tags are matched without their namespaces, so Strict files read as others do. Nothing else is parsed, so no oddity in
a fill, a filter or a document property can stop a workbook from opening, as it does in openpyxl. python-calamine
opens such files, but gives an error value and an unsaved formula as a blank cell, and 007 formatted 000 as 7.
"""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING
from urllib.parse import unquote

from paceline.formats.storage.decoding import binary_kind, text_kind
from paceline.problem import limits
from paceline.problem.errors import InputError, brief

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_ASIAN_DATES = (*range(27, 37), *range(50, 59), *range(71, 82))  # built-in formats that openpyxl does not list
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")


@dataclass(frozen=True)
class SheetEntry:
    part: str
    is_hidden: bool


def is_on(element: Element, attribute: str) -> bool:
    return element.get(attribute, "").lower() in ("1", "true")


def unescaped(text: str) -> str:
    """A workbook may spell any UTF-16 code as _xHHHH_, and has to for a control character."""
    if "_x" not in text:
        return text
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text).encode("utf-16", "surrogatepass").decode("utf-16")


def text_of(element: Element) -> str:
    """Plain or in runs of several fonts, and without the phonetic guide of Japanese text."""
    return "".join(unescaped(each.findtext("t", "")) for each in (element, *element.findall("r")))


@contextmanager
def refusing_damage(what: str, place: str = "") -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # from the archive, the XML, or any number in it
        raise InputError(f"cannot read {what}: {brief(str(error), 120)}", place) from None


def _not_a_workbook(data: bytes) -> InputError:
    kind = binary_kind(data) or text_kind(data[:4000].decode("latin-1"))
    looks = f" (it looks like {kind})" if kind else ""
    return InputError(f"not an .xlsx workbook{looks}; save it as one, without a password")


class Parts:
    def __init__(self, data: bytes) -> None:
        try:
            self._archive = zipfile.ZipFile(io.BytesIO(data))
        except (zipfile.BadZipFile, ValueError, NotImplementedError):
            raise _not_a_workbook(data) from None
        unpacked = sum(member.file_size for member in self._archive.infolist())
        if unpacked > limits.UNPACKED_BYTES:
            raise InputError(f"it unpacks to {unpacked >> 20:,} MB; the limit is {limits.UNPACKED_BYTES >> 20} MB")
        self._members = {_part_key(name): name for name in self._archive.namelist()}
        with refusing_damage("the workbook"):
            book = dict(self._links("").values()).get("officeDocument", "xl/workbook.xml")
            if book not in self._members or not book.endswith(".xml") or book.startswith(("word/", "ppt/")):
                raise _not_a_workbook(data)
            links = self._links(book)
            self.sheets: dict[str, SheetEntry] = {}
            self.counts_from_1904 = self.is_uncalculated = False
            for element in self.elements(book, "sheet", "workbookPr", "calcPr"):
                # A program that cannot calculate leaves that to whichever opens the file. A spreadsheet clears this.
                self.is_uncalculated |= is_on(element, "fullCalcOnLoad") or element.get("calcOnSave") in ("0", "false")
                self.counts_from_1904 |= is_on(element, "date1904")
                link = next((value for key, value in element.items() if key.endswith("}id")), None)
                if element.tag == "sheet" and link and links[link][0] != "chartsheet":
                    is_hidden = element.get("state", "visible") != "visible"
                    self.sheets[unescaped(element.attrib["name"])] = SheetEntry(links[link][1], is_hidden)
            by_kind = {"sharedStrings": "xl/sharedstrings.xml", "styles": "xl/styles.xml"} | dict(links.values())
            self.texts = dict(enumerate(map(text_of, self._if_present(by_kind["sharedStrings"], "si"))))
            self.number_formats = self._number_formats(by_kind["styles"])

    def elements(self, part: str, *tags: str) -> Iterator[Element]:
        """Each is emptied once the next is asked for."""
        from defusedxml.ElementTree import iterparse  # type: ignore[import-untyped]

        with self._archive.open(self._members.get(part, part)) as file:
            for _, element in iterparse(file):
                element.tag = element.tag.rpartition("}")[2]
                if element.tag in tags:
                    yield element
                    element.clear()

    def _if_present(self, part: str, *tags: str) -> Iterator[Element]:
        return self.elements(part, *tags) if part in self._members else iter(())

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that this one points to, by the link's id."""
        folder, name = posixpath.split(part)
        return {
            link.get("Id", ""): (link.get("Type", "").rpartition("/")[2], _part_key(link.get("Target", ""), folder))
            for link in self._if_present(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship")
        }

    def _number_formats(self, part: str) -> dict[int, str]:
        """By the number of the cell style."""
        from openpyxl.styles.numbers import BUILTIN_FORMATS

        codes = {str(key): code for key, code in (dict.fromkeys(_ASIAN_DATES, "yyyy-mm-dd") | BUILTIN_FORMATS).items()}
        used: list[str] = []
        for element in self._if_present(part, "numFmts", "cellXfs"):
            if element.tag == "numFmts":
                codes |= {each.get("numFmtId", ""): each.get("formatCode", "") for each in element.iter("numFmt")}
            else:  # a style may be wrapped, with an alternative for other programs
                used = [next(each.iter("xf"), each).get("numFmtId", "0") for each in element]
        return {style: codes.get(key, "") for style, key in enumerate(used)}


def _part_key(name: str, folder: str = "") -> str:
    """Programs differ in the slashes and the letter case of a part's name."""
    return posixpath.normpath(posixpath.join("/", folder, unquote(name).replace("\\", "/"))).lstrip("/").lower()
