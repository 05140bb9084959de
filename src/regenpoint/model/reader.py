"""Model files: finding them, decoding them, and reading their TOML."""

import codecs
import os
import re
import tomllib
from decimal import Decimal, InvalidOperation
from pathlib import Path

from regenpoint import limits
from regenpoint.errors import InputError, TooLargeError
from regenpoint.model.arithmetic import too_long
from regenpoint.model.fields import member, shown, unknown
from regenpoint.model.model import Model, model_from

_BUILTIN = Path(__file__).parent / "builtin"
# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def load(model: str | os.PathLike[str]) -> Model:
    """Read a model file, or the built-in model of that name."""
    if not isinstance(model, str | os.PathLike):
        raise InputError(f"expected a path or the name of a built-in, but found {shown(model)}")
    source = os.fspath(model)
    path = Path(os.path.expanduser(source))
    if not os.path.isfile(path) and source.lower() in builtin_names():
        path = _BUILTIN / f"{source.lower()}.toml"
    return model_from(_keys(_decoded(_bytes(path, source), source), source), path.stem, source)


def builtin_names() -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in _BUILTIN.glob("*.toml")))


def builtin_text(name: str) -> str:
    name = member("built-in model", name.lower(), builtin_names())
    return (_BUILTIN / f"{name}.toml").read_text(encoding="utf-8")


def _bytes(path: Path, source: str) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        beside = map(str, sorted(path.parent.glob("*.toml")))
        raise InputError(unknown("file or model", source, [*builtin_names(), *beside])) from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{source}: cannot be read ({cause}); give a model file") from None
    if len(data) > limits.FILE_BYTES:
        raise TooLargeError(
            f"{source}: the file has more than {limits.FILE_BYTES} bytes; "
            "describe a large system by rules"
        )
    return data


def _decoded(data: bytes, source: str) -> str:
    encodings = [encoding for mark, encoding in _MARKS.items() if data.startswith(mark)][:1]
    if not encodings and 0 in data[:2]:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return re.sub("\r+\n?", "\n", text.lstrip("\ufeff"))
    raise InputError(f"{source}: this is not a text file; save the model as plain text in UTF-8")


def _keys(text: str, source: str) -> dict[str, object]:
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{source}: not valid TOML: {error}") from None
    except (ValueError, InvalidOperation):
        raise TooLargeError(f"{source}: {too_long()}") from None
    except RecursionError:
        raise TooLargeError(f"{source}: brackets are nested too deep; no key needs that") from None
