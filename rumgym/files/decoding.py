"""From a user's file to its bytes or its text: compression, byte-order marks, code pages and the size limit."""

import codecs
import gzip
import os
import stat
import zlib
from pathlib import Path

__all__ = ["MAX_BYTES", "decode", "read_bytes", "read_text"]

MAX_BYTES = 400_000_000  # of a file, once unpacked; 10^6 rows of 10 numbers with 19 digits take 255 MB

_MARKS = (  # the mark of UTF-32 LE begins with that of UTF-16 LE, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"]
_CODE_PAGES += ["cp932", "gb18030", "cp949", "cp950"]


def read_text(path: str | os.PathLike[str], *, encoding: str | None = None, limit: int = MAX_BYTES) -> str:
    """Return the text of a user's file, with no byte-order mark and with "\\n" for every line end.

    The file may be gzipped. Without `encoding` it may be in UTF-8, UTF-16, UTF-32 or a Windows code page. A file
    that is absent, unreadable, not text or larger than `limit` bytes raises a ValueError that names it.
    """
    data = read_bytes(path, limit=limit)
    try:
        return decode(data, encoding)[0]
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None


def read_bytes(path: str | os.PathLike[str], *, limit: int = MAX_BYTES) -> bytes:
    """Return the content of a file, unpacked if it is gzipped, and refuse one of more than `limit` bytes."""
    name = os.fspath(path)
    too_large = f"{name} is larger than the limit of {limit:,} bytes (unpacked). Split it, or keep less in it."
    try:
        file = Path(os.path.expanduser(name))
        status = file.stat()
        if stat.S_ISDIR(status.st_mode):
            raise ValueError(f"{name} is a folder. Give the path of a file.")
        if status.st_size > limit:
            raise ValueError(too_large)
        with file.open("rb") as stream:
            if stream.peek(2)[:2] == b"\x1f\x8b":
                with gzip.GzipFile(fileobj=stream) as unpacked:
                    data = unpacked.read(limit + 1)
            else:
                data = stream.read(limit + 1)
    except FileNotFoundError:
        raise ValueError(f"There is no file {name}. Check the path.") from None
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise ValueError(f"{name} is a damaged gzip file ({error}).") from None
    except OSError as error:
        raise ValueError(f"{name} cannot be read ({error.strerror or error}).") from None
    if len(data) > limit:
        raise ValueError(too_large)
    return data


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """Return the text in `data` as `read_text` does, and the name of its code page if that had to be guessed."""
    guess = None
    codec = encoding or _marked_encoding(data)
    try:
        text = data.decode(codec or "utf-8")
    except UnicodeError as error:
        if codec:
            raise ValueError(f"The file is not valid {codec} text ({error}).") from None
        guess = _guess_code_page(data)
        text = data.decode(guess)
    except (LookupError, TypeError):
        raise ValueError(f"Unknown encoding {encoding!r}. Usual ones are utf-8, utf-16 and cp1252.") from None
    if "\0" in text:
        raise ValueError("The file is not text: it holds zero bytes.")
    if "\r" in text:  # a CRLF written through a Windows text stream becomes CRCRLF
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a"), guess


def _marked_encoding(data: bytes) -> str | None:
    """Name the encoding that a byte-order mark declares, or the UTF-16 that alternate zero bytes betray."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 16:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _guess_code_page(data: bytes) -> str:
    """Pick the Windows code page in which `data` reads best. On a tie, which is usual, Western European wins."""
    from charset_normalizer import from_bytes

    sample = b"\n".join(line for line in data[:1_000_000].splitlines() if not line.isascii())[:20_000]
    matches = list(from_bytes(sample, cp_isolation=_CODE_PAGES, threshold=1.0))
    matches.sort(key=lambda match: (match.chaos, "cp1252" not in match.could_be_from_charset))
    for encoding in [*(match.encoding for match in matches), "cp1252"]:
        try:
            data.decode(encoding)
        except UnicodeError:
            continue
        return encoding
    raise ValueError("The file is not text in UTF-8, UTF-16 or a Windows code page. Save it as UTF-8.")
