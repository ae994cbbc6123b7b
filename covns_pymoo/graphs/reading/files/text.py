"""From a file to its bytes, unpacked, and from bytes to text."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import sys
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.diagnostics import shown, warn
from covns_pymoo.graphs.reading.files.paths import STDIN
from covns_pymoo.graphs.reading.limits import check_unpacked_size

_PACKERS: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh\d(1AY&SY|\x17rE8P)": bz2, rb"\xfd7zXZ\x00": lzma}
_MARKS = {  # UTF-32 first: its little-endian mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = ("cp1252", "cp1251", "gbk", "cp932", "cp949", "mac-roman")
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


def read_bytes(path: Path) -> bytes:
    """The content of a file or of standard input, out of its gzip, bzip2, xz or one-file zip packing."""
    try:
        data = sys.stdin.buffer.read() if path == STDIN else path.read_bytes()
    except OSError as error:
        raise InputError(error.strerror or str(error)) from error
    try:
        return _unpack(data)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"the compressed file is damaged or cut short ({error})") from error


def _unpack(data: bytes) -> bytes:
    for magic, packer in _PACKERS.items():
        if re.match(magic, data):
            with packer.open(io.BytesIO(data)) as stream:
                return _read_within_limit(stream, len(data))
    if data.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_unpacked_size(sum(member.file_size for member in archive.infolist()), len(data))
            names = [name for name in archive.namelist() if not re.search("^__MACOSX/|/$", name)]
            if len(names) == 1 and not names[0].endswith(".npy"):
                return archive.read(names[0])
    return data


def _read_within_limit(stream: io.BufferedIOBase, packed: int) -> bytes:
    unpacked = io.BytesIO()
    while chunk := stream.read(2**24):
        unpacked.write(chunk)
        check_unpacked_size(unpacked.tell(), packed)
    return unpacked.getvalue()


def decode(data: bytes, encoding: str | None = None) -> str:
    """Text with \\n line ends. A byte-order mark wins, then `encoding`, then an XML declaration."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data) or _declared(data)
    if not known and b"\0" in data:
        raise _not_text(data.count(b"\n", 0, data.index(b"\0")) + 1)
    try:
        text = data.decode(known or "utf-8")
    except UnicodeDecodeError as error:
        line = len(re.findall("\r\n?|\n", data[: error.start].decode(known or "utf-8", "replace"))) + 1
        if known or (not data.decode("utf-8", "ignore").isascii() and _mostly_utf8(data)):
            problem = f"byte {data[error.start]:#x} is not valid {known or 'UTF-8'}"
            raise InputError(f"line {line}: {problem}; mend it, or give --encoding") from None
        text = _decode_code_page(data, error.start, line)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise _not_text(text.count("\n", 0, text.index("\0")) + 1)
    # Files that were joined end to end have a mark at the start of each part. DOS ends one with Ctrl-Z.
    return text.lstrip("\ufeff").replace("\n\ufeff", "\n").removesuffix("\x1a")


def _not_text(line: int) -> InputError:
    return InputError(f"line {line}: a NUL byte; the file is damaged, or in a binary format that is not read")


def _unmarked_utf16(data: bytes) -> str | None:
    """Separators and digits give UTF-16 a NUL in every other byte, always on the same side."""
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > max(min(len(data), 4096) / 20, 4 * min(even, odd), 1):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _declared(data: bytes) -> str | None:
    found = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""", data[:200])
    with suppress(LookupError, ValueError):
        # A declaration that reads as ASCII cannot be in UTF-16, whatever it says.
        if found and "<".encode(found[1].decode()) == b"<":
            return found[1].decode()
    return None


def _mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    invalid = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - invalid >= 2 * invalid


def _decode_code_page(data: bytes, at: int, line: int) -> str:
    """No file says which code page it is in. Lone accents among ASCII letters are taken as Western."""
    word = (
        re.split(rb"[\0-\x2f;]", data[max(at - 20, 0) : at])[-1] + re.split(rb"[\0-\x2f;]", data[at:][:40])[0]
    )
    runs = re.findall(rb"[\x80-\xff]+", data)
    if sum(len(run) for run in runs if len(run) > 2) < 0.2 * sum(map(len, runs)):
        with suppress(UnicodeDecodeError):
            text, sample = data.decode("cp1252"), shown(word.decode("cp1252"))
            warn(f"line {line}: not UTF-8, so read as Windows-1252; if {sample} is wrong, give --encoding")
            return text
    readings = []
    for name in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            data.decode(name)
            readings.append(f"{name} reads {shown(word.decode(name, 'ignore'))}")
    raise InputError(f"line {line}: the text is not UTF-8; name its --encoding ({', '.join(readings)})")
