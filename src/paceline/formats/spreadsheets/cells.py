"""What a table cell means. A cell holds text or, in a workbook, a number, a truth value, a date or an error."""

from __future__ import annotations

import datetime
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from paceline.problem.errors import InputError, brief

# Nearly all are capitals between # and ! or ?, as #REF!, #¡DIV/0! and #NOM ? are.
_SHAPE = re.compile(r"#[¡¿]?[^\W\d_](?:[^\W\d]|[ ./'-]){0,40}0? ?[!?؟;]|#{3,}")
# The others are listed, since by their shape they could be colors such as #RED or #B/W.
_NOT_AVAILABLE = (
    "N/A N/D N/B N/V N/P N/K N/S NV ND NA N.A. N.D. I/T Н/Д Н/А Δ/Υ YOK SAKNAS PUUTTUU HIÁNYZIK NEDOSTUPNÝ "  # noqa: RUF001
    "NEDOSTUPNÉ NENÍ_K_DISPOZICI BRAK"
)
_NOT_READY = (
    "FMT GETTING_DATA DATEN_ABRUFEN OBTENIENDO_DATOS OBTENDO_DADOS A_OBTER_DADOS CHARGEMENT_DONNEES LECTURE_DONNEES "
    "ESTRAZIONE_DATI_IN_CORSO GEGEVENS.OPHALEN GEGEVENS_OPHALEN HENTER_DATA HÄMTAR_DATA NOUDETAAN_TIETOJA "
    "POBIERANIE_DANYCH NAČÍTÁNÍ_DAT ZÍSKANIE_ÚDAJOV VERİ_ALINIYOR ОЖИДАНИЕ_ДАННЫХ ПОЛУЧЕНИЕ_ДАННЫХ"
)
_LISTED = {f"#{name}" for name in f"{_NOT_AVAILABLE} {_NOT_READY}".split()} | {"Loading..."}
# LibreOffice numbers its own from 501. The word is listed, since RAL:502 could be a color.
_NUMBERED = re.compile(
    r"(err(o|or|ore|orea|eur)?|eroare|fehler|fout|fel|fejl|feil|villa|virhe|viga|błąd|chyba|hiba|hata|napaka|klaida"
    r"|kļūda|(po)?gre[sš]ka|galat|kesalahan|lỗi|ошибка|помилка|памылка|грешка|σφάλμα?|σφ|שגיאה|خطأ|エラー|错误|錯誤|오류)"
    r"\.? ?: ?5[0-4]\d",
    re.IGNORECASE,
)
_YES = {"1", "x", "y", "yes", "true", "t", "oui", "o", "vrai", "ja", "j", "wahr", "✓", "✔", "☑", "\u00d7"}
_NO = {"", "0", "-", "n", "no", "false", "f", "non", "faux", "nein", "falsch", "☐", "\u2013", "\u2014"}
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~"))}
_INVISIBLE = "\u200b\u200e\u200f\u2060\ufeff"


@dataclass(frozen=True)
class ErrorValue:
    """A cell that its workbook marks as an error, or that has no value for some other `cause`."""

    text: str
    cause: str = ""

    def __str__(self) -> str:
        return self.text


def is_error_value(cell: object) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, ErrorValue)
    text = unicodedata.normalize("NFKC", cell).strip()
    return text in _LISTED or bool(_NUMBERED.fullmatch(text) or (_SHAPE.fullmatch(text) and text == text.upper()))


@dataclass(frozen=True)
class Merged:
    """A cell that a merged one covers, with that one's value."""

    value: object


class Shown(str):
    """A number as its cell shows it, such as "15%". It is read as that text, and written back as the number."""

    number: float
    number_format: str

    def of(self, number: float, number_format: str) -> Shown:
        self.number, self.number_format = number, number_format
        return self


def trimmed(text: str) -> str:
    return text.strip().strip(_INVISIBLE).strip()


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """A name without the differences that people do not mean: letter case, spaces, how accents are coded."""
    return " ".join(unicodedata.normalize("NFKC", trimmed(text)).casefold().split())


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not trimmed(cell))


def _refuse_date(cell: object) -> None:
    if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
        raise InputError(f"the spreadsheet made this a date or time ({cell}); format the cell as text and retype it")


def _refuse_error(cell: object) -> None:
    if isinstance(cell, ErrorValue) and cell.cause:
        raise InputError(cell.cause)
    shown = trimmed(cell) if isinstance(cell, str) else cell
    if is_error_value(shown):
        raise InputError(f"holds the spreadsheet error {brief(str(shown))[1:-1]}")


def as_text(cell: object, exact: bool = False) -> str:
    """A name or an id. `exact` keeps the text to the letter."""
    _refuse_date(cell)
    if is_blank(cell):
        raise InputError("is empty")
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, int | float):
        if not abs(cell) < 1e15:
            raise InputError(f"the spreadsheet kept only 15 digits of {cell}; format the cell as text and retype it")
        return str(int(cell) if cell == int(cell) else cell)
    if exact and isinstance(cell, str):
        return cell
    _refuse_error(cell)
    text = trimmed(str(cell))
    if re.fullmatch(r"\d([.,]\d+)?E\+\d\d", text):
        raise InputError(f"{text} is a number that a spreadsheet rounded; format the column as text and export again")
    return text


def as_mark(cell: object) -> bool:
    if isinstance(cell, ErrorValue):
        _refuse_error(cell)
    word = re.sub(r"^([01])([.,]0+)?(e\+0+)?$", r"\1", folded("" if cell is None else str(cell)))
    if word not in _YES and word not in _NO:
        _refuse_error(cell)
        raise InputError(f"cannot tell whether {brief(cell)} means yes or no; write 1 or 0")
    return word in _YES


def as_number(cell: object, decimal_mark: str | None) -> int | float:
    """`decimal_mark` is the table's own, if it has one. Without it, "1,250" could be either of two numbers."""
    _refuse_date(cell)
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return cell
    _refuse_error(cell)
    text = trimmed(str(cell)).translate(_FULL_WIDTH)
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text) and text[-4] != decimal_mark:
        whole, part = text[:-4], text[-3:]
        raise InputError(
            f"{text!r} could be {whole}{part} or a number between {whole} and "
            f"{int(whole) + 1}; write {whole}{part} or {text}0"
        )
    grouped = re.fullmatch(r"([1-9]\d{0,2}(?:([ \xa0\u202f'\u2019.,])\d{3})(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", text)
    if grouped and not re.fullmatch(r"\d+[.,]\d+", text):
        text = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
    if not re.fullmatch(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?", text):
        raise InputError(f"must be a plain number, not {brief(cell)}")
    value = float(text.replace(",", "."))
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def code_number(text: str) -> int | None:
    """The number that a spreadsheet would make of a code such as "007"; None if it would leave it text."""
    found = re.fullmatch(r"([0-9]{1,15})([.,]0+)?", text)
    return int(found[1]) if found else None
