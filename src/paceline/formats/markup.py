"""Tables of text as LaTeX and as Markdown. Whatever a cell holds is shown as it is, and never run."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from functools import cache

from paceline.problem.errors import brief, note

Rows = Sequence[Sequence[str]]

_LATEX = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    # A row that began with [ or * would be read as an argument of the line break before it.
    | {sign: f"{{{sign}}}" for sign in "[]*"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\texttt{\char34}",
        "`": r"\textasciigrave{}",
    }
)
# pdfLaTeX stops at these, which are common in the names of algorithms.
_MATHS = (
    "αalpha βbeta γgamma δdelta εepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu νnu ξxi πpi ρrho σsigma τtau "  # noqa: RUF001
    "υupsilon φphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΦPhi ΨPsi ΩOmega ≤leq ≥geq ∞infty "  # noqa: RUF001
    "≈approx ≠neq ≡equiv ∼sim ∈in ∑sum ∏prod √surd ∂partial ∇nabla ∆Delta ∗ast ⋆star ⊕oplus ℓell ↔leftrightarrow"  # noqa: RUF001
)
_LATEX |= {ord(entry[0]): f"$\\{entry[1:]}$" for entry in _MATHS.split()}
_LATEX |= {ord("\N{MINUS SIGN}"): "$-$"}
# LaTeX knows these, but its default fonts lack them.
_LATEX |= {ord(sign): rf"{{\fontencoding{{T1}}\selectfont {sign}}}" for sign in "«»„ÐðÞþĄąĐđĘęĮįŊŋŲų"}
_UNKNOWN_TO_LATEX = re.compile("[^ -~\xa0-ĥĨ-ķĹ-ľŁ-ňŊ-ťŨ-žȘ-ț–—‘’“”†‡•…‰€™←↑→↓]")  # noqa: RUF001
_SCRIPTS = {"<sub>": r"\textsubscript", "<super>": r"\textsuperscript"}


def latex_text(text: str) -> str:
    """What pdfLaTeX has no sign for, such as Chinese or an emoji, is spelled in Latin letters, with a warning."""
    lacking = []

    def spelled(sign: str) -> str:
        if ord(sign) in _LATEX or not _UNKNOWN_TO_LATEX.match(sign):
            return sign.translate(_LATEX)
        if script := _SCRIPTS.get(unicodedata.decomposition(sign).partition(" ")[0]):
            return f"{script}{{{latex_text(unicodedata.normalize('NFKC', sign))}}}"
        from anyascii import anyascii

        lacking.append(sign)
        code = f"(U+{ord(sign):04X})" if unicodedata.category(sign)[0] in "LNS" else ""
        return (anyascii(sign) or code).translate(_LATEX)

    latex = "".join(map(spelled, unicodedata.normalize("NFC", text)))
    if lacking:
        note(f"pdfLaTeX cannot set all of {brief(text)}, so the table spells it in Latin letters; --label renames it")
    return re.sub(r"([-,'])(?=\1)", r"\1{}", latex)  # two of these would make one other sign


def markdown_text(text: str) -> str:
    escaped = re.sub(r"[\\`*_\[\]|~$]", r"\\\g<0>", text)
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def latex_table(header: Sequence[str], align: str, groups: Sequence[Rows], notes: Sequence[str]) -> str:
    """A `tabular` with its notes beneath it, for the author's own float and caption."""

    cells = cache(latex_text)  # one warning for each label

    def lines(rows: Rows) -> str:
        return "\n".join(" & ".join(map(cells, row)) + r" \\" for row in rows)

    parts = [
        r"% Needs \usepackage{booktabs}.",
        r"\begingroup\edef\noteswidth{\the\linewidth}\setbox0=\hbox{%",
        rf"\begin{{tabular}}{{{align}}}",
        r"\toprule",
        lines([header]),
        r"\midrule",
        "\n\\addlinespace\n".join(map(lines, groups)),
        r"\bottomrule",
        r"\end{tabular}}%",
        r"\begin{minipage}{\wd0}\usebox0\par\smallskip\footnotesize",
        r"\ifdim\hsize>\noteswidth\hsize=\noteswidth\fi",  # on the page, even if the table is too wide for it
        *map(latex_text, notes),
        r"\end{minipage}\endgroup",
    ]
    return "\n".join(filter(None, parts)) + "\n"


def markdown_table(header: Sequence[str], align: str, groups: Sequence[Rows], notes: Sequence[str]) -> str:
    rows = [list(map(markdown_text, row)) for row in (header, *(row for group in groups for row in group))]
    rows.insert(1, [":--" if side == "l" else "--:" for side in align])
    table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return "\n\n".join([table, *map(markdown_text, notes)]) + "\n"
