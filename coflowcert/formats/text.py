"""From bytes to text, and from text to numbered lines. All decoding happens here."""

import json
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from coflowcert.formats.files import PathLike, file_and_sheet, input_name, read_bytes
from coflowcert.model.errors import InputError
from coflowcert.model.names import shown

log = logging.getLogger(__name__)

_LINE = re.compile(r"([^\r\n]*)(?:\r\n?|\n|\Z)")
_FENCE = re.compile(r"\A```\w*[ \t]*(?=[\r\n])")
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
_BINARY = {
    (b"\xd0\xcf\x11\xe0",): "an old or a locked workbook; save it as .xlsx or CSV",
    (b"BZh91AY", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"): "compressed, but not by gzip; unpack it",
}
_ZIP = b"PK\x03\x04"
_silent: ContextVar[bool] = ContextVar("silent", default=False)
_file: ContextVar[str | None] = ContextVar("file", default=None)


@contextmanager
def reading(path: PathLike) -> Iterator[None]:
    """Name this file in every notice and ``InputError`` that comes from the block."""
    token = _file.set(input_name(path))
    try:
        yield
    except InputError as error:
        raise type(error)(error.cause, error.file or input_name(path), error.line) from None
    finally:
        _file.reset(token)


@contextmanager
def on_line(line: int | None) -> Iterator[None]:
    """Name this line in an ``InputError`` that comes from the block."""
    try:
        yield
    except InputError as error:
        raise type(error)(error.cause, error.file, error.line or line) from None


@contextmanager
def silently() -> Iterator[None]:
    """Drop the block's notices, as it only tries a reading."""
    token = _silent.set(True)
    try:
        yield
    finally:
        _silent.reset(token)


def notice(text: str, line: int | None = None) -> None:
    """Tell the user of something that was assumed or left out."""
    if not _silent.get():
        log.warning("%s", InputError(text, _file.get(), line))


def read_text(path: PathLike, encoding: str | None = None) -> str:
    """The file's text. ``encoding`` is the code page to use if the file is not Unicode.

    Of a workbook it is one sheet, as CSV.

    Raises
    ------
    InputError
        If the file cannot be read, is empty, or is not text.
    """
    with reading(path):
        file, sheet = file_and_sheet(path)
        if (data := read_bytes(file)).startswith(_ZIP):
            from coflowcert.formats.workbooks import sheet_text  # not at the top: few runs need zipfile

            text, passed_over = sheet_text(data, sheet)
            if passed_over:
                notice(
                    f"ignored the other sheets, such as {shown(passed_over[0])}; FILE.xlsx#SHEET names one"
                )
            data = text.encode("utf-8", "replace")
        elif sheet is not None:
            raise InputError("it is no workbook, so it has no sheets")
        text = _decode(data, encoding).lstrip("\ufeff")
        del data
        if (position := text.find("\0")) >= 0:
            raise InputError("it is not text: it has a NUL byte", line=line_at(text, position))
        if not text or text.isspace():
            raise InputError("the file is empty")
    if _FENCE.match(text) and text.rstrip().endswith("```"):
        return _FENCE.sub("", text.rstrip()[:-3])
    return text


def _decode(data: bytes, code_page: str | None) -> str:
    for signatures, kind in _BINARY.items():
        if data.startswith(signatures):
            raise InputError(f"it is not text but {kind}")
    try:
        b"\n\0\0\0".decode(code_page or "utf-8", "ignore")
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {shown(code_page or '')}") from None
    unicode = json.detect_encoding(data)
    try:
        return data.decode(unicode)
    except UnicodeDecodeError as error:
        if not unicode.startswith("utf-8"):
            raise InputError(f"it is not text, or damaged {unicode.upper()}: {error.reason}") from None
        line = data.count(b"\n", 0, error.start) + 1
    if code_page is not None:
        try:
            return data.decode(code_page).encode().decode()  # some codecs let lone surrogates through
        except UnicodeError as error:
            raise InputError(f"it is neither UTF-8 nor {shown(code_page)}: {error}") from None
    if b"\0" not in data:
        notice("not UTF-8, so read as Windows-1252; if names look wrong, give --encoding", line)
    return data.decode("utf-8", "surrogateescape").translate(_WINDOWS_1252)


def line_at(text: str, position: int) -> int:
    return 1 + text.count("\n", 0, position) + text.count("\r", 0, position) - text.count("\r\n", 0, position)


def lines(text: str) -> Iterator[re.Match[str]]:
    """Each line: group 1 is its content, and group 0 includes its end."""
    return (match for match in _LINE.finditer(text) if match[0])


def word_lines(text: str) -> Iterator[tuple[int, list[str]]]:
    """The number and the words of each line that is neither blank nor a ``#`` comment."""
    for number, line in enumerate(lines(text), 1):
        if (words := line[1].split()) and not words[0].startswith("#"):
            yield number, words
