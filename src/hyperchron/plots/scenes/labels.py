"""Names as they fit in a picture."""

from unicodedata import east_asian_width

LABEL_SIZE = 11  # pixels


def shorten(name: object, length: int) -> str:
    r"""The name on one line of at most `length` characters.

    >>> shorten("night\nshift", 20), shorten("linear-algebra", 7)
    ('night shift', 'linear…')
    """
    text = "".join(letter if letter.isprintable() else " " for letter in str(name)[: length + 1])
    return text if len(text) <= length else text[: length - 1] + "…"


def text_width(text: str) -> float:
    """About how many pixels wide a label is."""
    ems = (1 if east_asian_width(letter) in "WF" else 0.72 if letter.isupper() else 0.56 for letter in text)
    return LABEL_SIZE * sum(ems)
