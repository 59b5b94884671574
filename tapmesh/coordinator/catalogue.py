"""Finding a protocol by name: built in, from an installed package, or in a user's file."""

import sys
import traceback
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any
from zlib import crc32

from tapmesh.agents.wire import Codec
from tapmesh.errors import InputError, did_you_mean
from tapmesh.protocols.interface import Protocol

ENTRY_POINTS = "tapmesh.protocols"
USER_MODULES = "tapmesh_user_"
"""How the names of modules loaded from a path begin."""
BUILT_IN = {
    "balance": "balance:Balance",
    "glbr": "glbr:Glbr",
    "glbr-serial": "glbr:GlbrSerial",
    "shortest-path": "shortest_path:ShortestPath",
    "lagrange": "lagrange:Lagrange",
    "lagrange-paper": "lagrange:LagrangePaper",
}


def find_protocol(chosen: str | type[Protocol], place: str, *, trusted: bool) -> type[Protocol]:
    """Code is loaded from a path only if `trusted`: named by the user, not by a scenario file."""
    if not isinstance(chosen, str):
        return _vetted(chosen, place)
    if built_in := BUILT_IN.get(chosen.strip().lower().replace("_", "-")):
        module, name = built_in.split(":")
        return _vetted(getattr(import_module(f"tapmesh.protocols.{module}"), name), chosen)
    if ":" in chosen or chosen.endswith(".py"):
        if not trusted:
            raise InputError(
                f"{place}: a scenario never loads code from a path; "
                f"if you trust it, pass --protocol {chosen}"
            )
        return _vetted(_from_file(chosen), chosen)
    packaged = entry_points(group=ENTRY_POINTS)
    if chosen not in packaged.names:
        hint = did_you_mean(chosen, [*BUILT_IN, *sorted(packaged.names)])
        raise InputError(f'{place}: no protocol "{chosen}"{hint}')
    try:
        return _vetted(packaged[chosen].load(), chosen)
    except (ImportError, AttributeError) as error:
        raise InputError(f'{place}: the package of "{chosen}" does not load: {error}') from None


def _from_file(reference: str) -> Any:
    """`my_file.py:Class`, or `my.module:Class`."""
    file, colon, name = reference.rpartition(":")
    if not colon or not name.isidentifier():
        raise InputError(f"{reference}: name the class too, as in my_file.py:MyProtocol")
    try:
        if file.endswith(".py"):
            contents = _execute(Path(file).resolve(), Path(file).read_bytes())
        else:
            contents = vars(import_module(file))
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror}") from None
    except (ImportError, TypeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{file}: is neither a .py file nor a module: {error}") from None
    if name not in contents:
        classes = [key for key, value in contents.items() if _is_protocol(value)]
        raise InputError(f'{file}: no class "{name}"{did_you_mean(name, classes)}')
    return contents[name]


@cache
def _execute(path: Path, source: bytes) -> dict[str, Any]:
    spec = spec_from_file_location(f"{USER_MODULES}{crc32(bytes(path) + source):08x}", path)
    assert spec
    module = sys.modules[spec.name] = module_from_spec(spec)
    try:
        exec(compile(source, path, "exec"), vars(module))
    except SyntaxError as error:
        raise InputError(f"{path.name}: line {error.lineno}: {error.msg}") from None
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        line = [frame.lineno for frame in frames if frame.filename == str(path)][-1]
        raise InputError(f"{path.name}: line {line}: {type(error).__name__}: {error}") from None
    return vars(module)


def _is_protocol(value: Any) -> bool:
    return isinstance(value, type) and issubclass(value, Protocol) and value is not Protocol


def _vetted(protocol: Any, name: str) -> type[Protocol]:
    if not _is_protocol(protocol):
        raise InputError(f"{name}: a protocol must be a subclass of tapmesh.Protocol")
    try:
        Codec(protocol.messages)
    except Exception as error:
        cause = str(error).splitlines()[0]
        raise InputError(
            f"{name}: `messages` must be a tuple of named tuples or dataclasses: {cause}"
        ) from None
    vetted: type[Protocol] = protocol
    return vetted
