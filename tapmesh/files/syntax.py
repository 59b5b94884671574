"""JSON and TOML, with errors that name the line."""

import json
import re
import tomllib
from collections.abc import Callable
from typing import Any

from tapmesh.errors import InputError

MOST_NESTING = 100
MOST_TOML_CHARACTERS = 16 * 2**20

# tomllib takes quadratic time over the parts of one dotted key.
_LONG_KEY = re.compile(
    rf"""(?m)(?:^|[\[{{,])(?:[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.){{{MOST_NESTING}}}"""
)


def too_deep(source: str) -> InputError:
    return InputError(f"{source}: the file is nested deeper than the limit of {MOST_NESTING}")


def parse_json(text: str, source: str) -> Any:
    def unambiguous(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        record = dict(pairs)
        if len(record) < len(pairs):
            for key, value in pairs:
                if value is not record[key] and value != record[key]:
                    raise InputError(
                        f'{source}: the key "{key}" has two values in one object; keep one'
                    )
        return record

    try:
        return _within_limits(lambda: json.loads(text, object_pairs_hook=unambiguous), source)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{source}: {place}: {_json_fault(error)}") from None


def parse_toml(text: str, source: str) -> dict[str, Any]:
    if len(text) > MOST_TOML_CHARACTERS:
        limit = MOST_TOML_CHARACTERS >> 20
        raise InputError(f"{source}: the scenario is larger than the limit of {limit} MiB")
    if _LONG_KEY.search(text):
        raise too_deep(source)
    try:
        tables: dict[str, Any] = _within_limits(lambda: tomllib.loads(text), source)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{source}: {_toml_fault(str(error), text)}") from None
    return tables


def _within_limits(parse: Callable[[], Any], source: str) -> Any:
    try:
        document = parse()
    except RecursionError:
        raise too_deep(source) from None
    except ValueError as error:
        if type(error) is not ValueError:
            raise
        raise InputError(f"{source}: a number has thousands of digits") from None
    level: list[Any] = [[document]]
    for _ in range(MOST_NESTING + 1):
        level = [
            inner
            for outer in level
            for inner in (outer.values() if isinstance(outer, dict) else outer)
            if isinstance(inner, (dict, list))
        ]
    if level:
        raise too_deep(source)
    return document


def _json_fault(error: json.JSONDecodeError) -> str:
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :].strip()
    unclosed = error.msg != "Extra data" and not error.doc.rstrip().endswith(("}", "]"))
    if rest.startswith(("//", "/*", "#")):
        return "JSON has no comments; remove this one"
    if not rest or error.msg.startswith("Unterminated") or (unclosed and len(rest) < 8):
        return "the JSON ends too early; the file is cut off, or a closing bracket is missing"
    if rest[0] in "]}" and before.endswith(","):
        return f"remove the comma before {rest[0]}"
    if rest[0] in "'“”„‘’":
        return f'JSON needs straight double quotes ("), not {rest[0]}'
    cause = error.msg.removesuffix(" at").lower()
    return f"not valid JSON: {cause}, at {rest[0]!r}"


def _toml_fault(message: str, text: str) -> str:
    found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", message, re.DOTALL)
    if not found:
        cause = message.removesuffix(" (at end of document)").lower()
        return f"the last line: not valid TOML: {cause}; is the file cut off?"
    line = text.split("\n")[int(found[2]) - 1].strip()
    hints = {
        r"[“”„‘’]": 'use straight quotes (")',
        r"\xa0": "replace its no-break space with a plain one",
        r"=\s*-?\d+,\d+\s*(#|$)": "write the number with a decimal point",
        r'=\s*"[^"]*\\': "write a path with / or in 'single quotes'",
        r"=\s*(True|False|TRUE|FALSE)\b": "write true and false in lower case",
        r"=\s*[A-Za-z]": "put text in quotes",
    }
    hint = next(
        (f"; {fix}" for pattern, fix in hints.items() if re.search(pattern, line[:200])), ""
    )
    return f"line {found[2]}: not valid TOML: {found[1]}, in `{line:.60}`{hint}"
