"""The values that a spreadsheet shows where a formula fails. A CSV file has them as text, in the user's language."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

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
