"""Numbers, names and columns as people read them."""

import unicodedata
from collections.abc import Collection, Sequence
from typing import Any

_LONGEST_NAME = 40


def amount(value: float) -> str:
    """Two decimals where they say something, and four digits for the very small or large."""
    return f"{value:,.2f}" if value == 0 or 0.1 <= abs(value) < 1e12 else f"{value:.4g}"


def money(value: float) -> str:
    """For a summary: cents only where they matter."""
    return f"{value:,.0f}" if value == 0 or 10 <= abs(value) < 1e15 else amount(value)


def percent(share: float) -> str:
    """As in 96.4%, with more digits where it would be rounded up to 100%."""
    return f"{share:.1%}" if share < 0.9995 or share > 0.9999995 else f"{100 * share:.6g}%"


def printable(text: str) -> str:
    """Spell out control characters, which a terminal would obey."""
    if text.isprintable():
        return text
    return "".join(
        char if char.isprintable() or char == "\xa0" else repr(char)[1:-1] for char in text
    )


def shortened(name: str, longest: int = _LONGEST_NAME) -> str:
    """A printable name of bounded length, keeping both ends, where codes differ."""
    name = printable(name)
    half = (longest - 3) // 2
    return name if len(name) <= longest else f"{name[:half]}...{name[-half:]}"


def width(text: str) -> int:
    """In a terminal's columns."""
    if text.isascii():
        return len(text)
    return sum(
        1 + (unicodedata.east_asian_width(char) in "WF")
        for char in text
        if unicodedata.category(char) not in ("Mn", "Me", "Cf")
    )


def fitted(name: str, most: int) -> str:
    """The same as `shortened`, but for a number of a terminal's columns."""
    longest = most
    while width(short := shortened(name, longest)) > most and longest > 5:
        longest -= 1
    return short


def wrapped(line: str, most: int) -> list[str]:
    """A line broken at spaces to fit a terminal. Those that follow are indented at least by two."""
    if width(line) <= most:
        return [line]
    words = line.lstrip(" ")
    lines = [line[: len(line) - len(words)]]
    indent = lines[0] or "  "
    for word in words.split(" "):
        if lines[-1].strip():
            if width(f"{lines[-1]} {word}") <= most:
                lines[-1] += " "
            else:
                lines.append(indent)
        for char in word:
            if width(lines[-1] + char) > most:
                lines.append(indent)
            lines[-1] += char
    return lines


def aligned(rows: Sequence[Sequence[str]], left: Collection[int] | None = None) -> list[str]:
    """Lines with the columns `left`, or else the first and last, set left and the others right."""
    widths = [max(map(width, column)) for column in zip(*rows, strict=True)]
    left = (0, len(widths) - 1) if left is None else left
    lines = []
    for row in rows:
        gaps = [" " * (most - width(cell)) for cell, most in zip(row, widths, strict=True)]
        cells = [row[at] + gap if at in left else gap + row[at] for at, gap in enumerate(gaps)]
        lines.append("  ".join(cells).rstrip())
    return lines


def quoted(word: str) -> str:
    """For a shell. Double quotes serve on Windows too, but not for every sign."""
    if word and all(char.isalnum() or char in "-_=.,/:%+@" for char in word):
        return word
    if any(char in '"$`!' for char in word):
        return "'" + word.replace("'", "'\\''") + "'"
    return f'"{word}"'


def some(texts: list[str], most: int = 8) -> str:
    """The first few, quoted, and how many more there are."""
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(f"{text!r:.60}" for text in texts[:most]) + more


def listed(texts: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join([", ".join(texts[:-1]), texts[-1]] if len(texts) > 1 else texts)


def counted(count: Any, noun: str) -> str:
    """As in "1 row" and "1,200 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
