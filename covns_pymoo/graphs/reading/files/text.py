"""From a file to its bytes, unpacked, and from bytes to text."""

import io
import re
import sys
import zipfile
from pathlib import Path

import chardet
from xopen import xopen

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.diagnostics import shown, warn
from covns_pymoo.graphs.reading.files.paths import STDIN
from covns_pymoo.graphs.reading.limits import check_unpacked_size

# Given all that it knows, chardet would take Western names for Czech or Baltic ones.
_ENCODINGS = ["ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
_ENCODINGS += ["cp1252", "cp1251", "gb18030", "cp932", "cp949"]


def read_bytes(path: Path) -> bytes:
    """The content of a file or of standard input, out of its gzip, bzip2, xz or one-file zip packing."""
    try:
        data = sys.stdin.buffer.read() if path == STDIN else path.read_bytes()
    except OSError as error:
        raise InputError(error.strerror or str(error)) from error
    try:
        return _unzipped(data) if data.startswith(b"PK\x03\x04") else _unpacked(data)
    except InputError:
        raise
    except Exception as error:  # each packer has errors of its own
        raise InputError(f"the compressed file is damaged or cut short ({error})") from error


def _unpacked(data: bytes) -> bytes:
    unpacked = io.BytesIO()
    with xopen(io.BytesIO(data), "rb", threads=0) as stream:
        while chunk := stream.read(2**24):
            unpacked.write(chunk)
            check_unpacked_size(unpacked.tell(), len(data))
    return unpacked.getvalue()


def _unzipped(data: bytes) -> bytes:
    """A workbook or an .npz stays an archive."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_unpacked_size(sum(member.file_size for member in archive.infolist()), len(data))
        names = [name for name in archive.namelist() if not re.search("^__MACOSX/|/$", name)]
        return archive.read(names[0]) if len(names) == 1 and not names[0].endswith(".npy") else data


def decode(data: bytes, encoding: str | None = None) -> str:
    """Text with \\n line ends. `encoding` is for text that is not Unicode."""
    found = chardet.detect(data, max_bytes=len(data) + 1, include_encodings=_ENCODINGS)["encoding"] or "utf-8"
    is_unicode = found.lower().startswith("utf")
    name = found if is_unicode or not encoding else encoding
    text = data.decode(name, "replace")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise InputError(
            f"line {_line_of(chr(0), text)}: a NUL byte; the file is damaged, "
            "or in a binary format that is not read"
        )
    if text.count("\ufffd") > data.count("\ufffd".encode()):
        raise InputError(
            f"line {_line_of(chr(0xFFFD), text)}: the text is not valid {name}; mend it, or give --encoding"
        )
    if not (is_unicode or encoding or text.isascii()):
        word = re.search(r"\b[\w]*[^\0-\x7f]\w*|[^\0-\x7f]+", text)[0]  # type: ignore[index]
        warn(
            f"line {_line_of(word, text)}: not UTF-8, so read as {name}; "
            f"if {shown(word)} is wrong, give --encoding"
        )
    # Files that were joined end to end have a mark at the start of each part. DOS ends one with Ctrl-Z.
    return text.lstrip("\ufeff").replace("\n\ufeff", "\n").removesuffix("\x1a")


def _line_of(part: str, text: str) -> int:
    return text.count("\n", 0, text.index(part)) + 1
