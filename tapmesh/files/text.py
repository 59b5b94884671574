"""From bytes on disk to text, and back."""

import codecs
import os
import re
from pathlib import Path

from tapmesh.errors import InputError

MOST_BYTES = 512 * 2**20

_MARKS = (  # UTF-32 comes first, because its mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    b"\x1f\x8b": "a gzip archive; unpack it first",
    b"PK\x03\x04": "a zip archive or a workbook; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "a workbook; save the sheet as CSV",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding=["']([\w.-]+)""")
_TOML_COMMENT = re.compile(rb"""(?m)^((?:[^"'#\n]|"[^"\\\n]*"|'[^'\n]*')*+)#.*""")


def read_text(path: Path, encoding: str | None = None) -> str:
    """The file's text, with `\\n` for line ends. A byte-order mark outranks `encoding`."""
    data = _read_bytes(path)
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"{path}: this is {kind}")
    text = _decode(data, encoding, path).lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file: it holds zero bytes")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.startswith("```"):  # copied with its Markdown fence
        text = re.sub(r"(?m)^```\w*[ \t]*$", "", text)
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty")
    return text


def write_file(path: Path, content: str | bytes) -> None:
    """Write the whole file or leave what was there."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
            path.write_bytes(data)
            return
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{target.name[:50]}.{os.getpid()}")
        try:
            draft.write_bytes(data)
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _read_bytes(path: Path) -> bytes:
    too_large = InputError(f"{path}: the file is larger than the limit of {MOST_BYTES >> 20} MiB")
    if "\0" in str(path):
        raise InputError(f"{str(path)!r}: a file's name cannot hold a zero byte")
    data = bytearray()
    try:
        if path.stat().st_size > MOST_BYTES:
            raise too_large
        with path.open("rb") as file:  # a pipe states no size
            while chunk := file.read(2**20):
                data += chunk
                if len(data) > MOST_BYTES:
                    raise too_large
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    return bytes(data)


def _decode(data: bytes, stated: str | None, path: Path) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = marked or stated or _evident_encoding(data)
    try:
        return data.decode(encoding)
    except LookupError:
        raise InputError(f'{path}: there is no text encoding "{encoding}"; try cp1252') from None
    except UnicodeDecodeError as error:
        if path.suffix.lower() == ".toml" and (bare := _TOML_COMMENT.sub(rb"\1", data)).isascii():
            return bare.decode()  # the code page of a comment makes no difference
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        fault = f"{path}: line {line}: the byte 0x{data[error.start]:02X} is not {encoding} text"
    except UnicodeError:
        fault = f"{path}: this is not {encoding} text"
    if encoding.startswith(("utf-16", "utf-32")):
        raise InputError(f"{fault}; the file is damaged or cut off")
    fix = "save it as UTF-8"
    if path.suffix.lower() != ".toml":
        fix += ", or name a mesh file's code page, as in --set mesh.encoding=cp1252"
    raise InputError(f"{fault}, and the file does not say which code page it is in; {fix}")


def _evident_encoding(data: bytes) -> str:
    """UTF-16 shows in the zero halves of its ASCII characters, and XML declares its own."""
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + len(data[:400]) // 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = _DECLARED.match(data)
    name = declared[1].decode().lower() if declared else "utf-8"
    return "utf-8" if name.startswith("utf") else name
