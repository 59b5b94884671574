"""The error for bad input, and the phrases that make it useful."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Something that the user can fix. The message reads `file: place: cause; what to do`."""


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """The tail of a message that names the choice nearest to `word`, if there is any choice."""
    nearest = get_close_matches(word, list(choices), n=1, cutoff=0)
    return f'; did you mean "{nearest[0]}"?' if nearest else ""


def some(names: Iterable[str], most: int = 6) -> str:
    """A list that stays short: `a, b, c and 4 more`."""
    listed = list(names)
    rest = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest


def counted(number: int, noun: str) -> str:
    """`1 router`, `2 routers`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
