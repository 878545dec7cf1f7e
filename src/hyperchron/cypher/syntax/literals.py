"""Reads numbers, text and quoted names as Cypher writes them."""

import math
import re

from hyperchron.cypher.errors import syntax_error

_INTEGER = re.compile(r"0[xX][0-9a-fA-F]+|0o[0-7]+|0|[1-9][0-9]*")
_FLOAT = re.compile(r"[0-9]*\.[0-9]+(?:[eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+")
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|.)", re.DOTALL)
_ESCAPED = {"b": "\b", "f": "\f", "n": "\n", "r": "\r", "t": "\t", "'": "'", '"': '"', "\\": "\\", "`": "`"}
_LONGEST_INTEGER = 64


def read_number(text: str, offset: int) -> int | float:
    """The range of an integer is checked later, once its sign is known."""
    if _INTEGER.fullmatch(text):
        if len(text) > _LONGEST_INTEGER:
            raise syntax_error("this integer does not fit in 64 bits", offset)
        return int(text, 0)
    if not _FLOAT.fullmatch(text):
        raise syntax_error(f"{text[:40]!r} is not a number; write 12, 1.5, 2e3, 0x1F or 0o17", offset)
    if math.isinf(float(text)):
        raise syntax_error("this number is too large for a float", offset)
    return float(text)


def read_text(quoted: str, offset: int) -> str:
    def unescape(found: re.Match[str]) -> str:
        code = found.group(1)
        if len(code) > 1 and int(code[1:], 16) <= 0x10FFFF:
            return chr(int(code[1:], 16))
        if code not in _ESCAPED:
            raise syntax_error(
                f"\\{code} is no escape; write a backslash as \\\\, and a code point as \\u00e9",
                offset + 1 + found.start(),
            )
        return _ESCAPED[code]

    text = _ESCAPE.sub(unescape, quoted[1:-1])
    try:
        # A character past U+FFFF may be written as two escapes.
        return text if text.isascii() else text.encode("utf-16", "surrogatepass").decode("utf-16")
    except UnicodeError:
        raise syntax_error("this text holds half of a surrogate pair", offset) from None


def read_name(text: str) -> str:
    return text[1:-1].replace("``", "`") if text.startswith("`") else str(text)
