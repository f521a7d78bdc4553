"""Tables as plain text, Markdown and LaTeX. In each, a name stays text whatever is in it."""

import re
import textwrap
import unicodedata
from collections.abc import Sequence

from rich.cells import cell_len

from bcframe.core.display import printable
from bcframe.experiments.table import Table

_MARKDOWN = re.compile(r"[\\`*_\[\]<>|&~$#!@:]")
_LATEX = {
    **{character: "\\" + character for character in "#$%&_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},  # or a row that starts so is an argument of \\
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
}
_LATEX_LETTERS = "ßæÆøØłŁœŒ"
_ACCENT_COMMANDS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
_LATEX_ROWS = 40


def as_text(tables: Sequence[Table], contradictions: Sequence[str], notes: Sequence[str]) -> str:
    """Aligned columns. Contradictions come last, where the eye is."""
    blocks = []
    for table in tables:
        headings, is_text, cells = table.shown()
        widths = [max(map(cell_len, column)) for column in zip(headings, *cells, strict=True)]
        rows = [headings, ["-" * width for width in widths], *cells]
        lines = ["  ".join(map(_padded, row, widths, is_text)).rstrip() for row in rows]
        above = [printable(table.title), *map(printable, table.headnotes)]
        blocks.append("\n".join([*above, *lines, textwrap.fill(table.legend, 100)]))
    blocks.append("\n".join(map(printable, notes)))
    blocks.append("\n".join(f"CONTRADICTION: {printable(contradiction)}" for contradiction in contradictions))
    return "\n\n".join(filter(None, blocks)) + "\n"


def _padded(cell: str, width: int, is_text: bool) -> str:
    padding = " " * (width - cell_len(cell))
    return cell + padding if is_text else padding + cell


def as_markdown(tables: Sequence[Table], contradictions: Sequence[str], notes: Sequence[str]) -> str:
    blocks = [f"**CONTRADICTION:** {_markdown(contradiction)}" for contradiction in contradictions]
    for table in tables:
        headings, is_text, cells = table.shown()
        rows = [list(map(_markdown, row)) for row in (headings, *cells)]
        rows.insert(1, ["---" if text else "--:" for text in is_text])
        lines = "\n".join(f"| {' | '.join(row)} |" for row in rows)
        blocks += [
            f"### {_markdown(table.title)}",
            *map(_markdown, table.headnotes),
            lines,
            _markdown(table.legend),
        ]
    return "\n\n".join([*blocks, *map(_markdown, notes)]) + "\n"


def _markdown(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", printable(text))


def as_latex(tables: Sequence[Table], contradictions: Sequence[str], notes: Sequence[str]) -> str:
    """A whole document, whose `table` environments can go into any paper that loads its packages."""
    lines = [
        r"\documentclass{article}",
        r"\usepackage[margin=2cm]{geometry}",
        r"\usepackage{booktabs,graphicx}",
        r"\begin{document}",
        *(
            rf"\noindent\textbf{{CONTRADICTION:}} {_latex(contradiction)}\par"
            for contradiction in contradictions
        ),
        *(rf"\noindent {_latex(note)}\par" for note in notes),
    ]
    for table in tables:
        headings, is_text, cells = table.shown()
        for start in range(0, len(cells), _LATEX_ROWS):
            opening = " ".join([f"{table.title}.", *table.headnotes, table.legend])
            caption = f"{table.title}, continued." if start else opening
            lines += [
                r"\clearpage" if start else "",
                r"\begin{table}[htbp]\centering\small",
                rf"\caption{{{_latex(caption)}}}\smallskip",
                rf"\sbox0{{\begin{{tabular}}{{{''.join('l' if text else 'r' for text in is_text)}}}",
                rf"\toprule {_latex_row(headings)} \midrule",
                *map(_latex_row, cells[start : start + _LATEX_ROWS]),
                r"\bottomrule\end{tabular}}",
                r"\ifdim\wd0>\linewidth\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi",
                r"\end{table}",
            ]
    return "\n".join([*lines, r"\end{document}"]) + "\n"


def _latex_row(cells: Sequence[str]) -> str:
    row = " & ".join(map(_latex, cells)) + r" \\"
    return "{}" + row if row.startswith("(") else row


def _latex(text: str) -> str:
    escaped = "".join(map(_latex_character, unicodedata.normalize("NFC", printable(text))))
    return re.sub(r"([-'])(?=\1)", r"\1{}", escaped)  # or -- would become a dash


def _latex_character(character: str) -> str:
    """pdflatex stops at a character that it has no glyph for, so those are written as their code points."""
    if character.isascii() or character in _LATEX_LETTERS:
        return _LATEX.get(character, character)
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENT_COMMANDS:
        return rf"\{_ACCENT_COMMANDS[marks[0]]}{{{base}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"
