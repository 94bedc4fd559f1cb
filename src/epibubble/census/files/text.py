"""Bytes to whole lines of UTF-8, whatever the encoding and the line ends."""

import codecs
import re
from collections.abc import Iterator

import numpy as np

from epibubble.census.files.archives import Member
from epibubble.errors import InputError

MAX_LINE_BYTES = 1_000_000
BLOCK_BYTES = 1 << 22
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, if a byte-order mark or the pattern of zero bytes shows it."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def line_blocks(member: Member, size: int | None = None) -> Iterator[tuple[bytes, float]]:
    """Blocks of whole lines, each with the share of the file read so far.

    Lines end in a line feed, unless the file's last one does not. UTF-16 becomes UTF-8; text in a
    one-byte encoding keeps its bytes, and so its column positions.
    """
    rest = b""
    for chunk, done in _narrow_chunks(member, size or BLOCK_BYTES):
        # A carriage return at the very end may be the first half of a line break.
        cut = (chunk.rfind(b"\n") + 1) or (chunk.rfind(b"\r", 0, -1) + 1)
        if cut:
            block, rest = b"".join([rest, memoryview(chunk)[:cut]]), chunk[cut:]
            _check_lines(member, block)
            yield _line_feeds(block), done
        else:
            rest += chunk
        _check_lines(member, rest)
    if rest := rest.rstrip(b"\x1a"):  # DOS ends a file with this byte
        yield _line_feeds(rest), 1.0


def count(block: bytes, character: str) -> int:
    """How often a character occurs, several times faster than `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(character)))


def as_utf8(block: bytes) -> bytes:
    """Recode a block that is in a legacy code page. No number depends on which page it is."""
    if block.isascii():
        return block
    try:
        block.decode()
    except UnicodeDecodeError:
        return block.decode(_code_page(block), "backslashreplace").encode()
    return block


def _code_page(block: bytes) -> str:
    # Detectors err on short Western text, whose accented letters stand alone or in pairs.
    words = re.search(rb"[\x80-\xff]{4}", block)
    if not words:
        return "cp1252"
    from charset_normalizer import from_bytes

    start = block.rfind(b"\n", 0, words.start()) + 1
    best = from_bytes(block[start : block.find(b"\n", start + 20_000)]).best()
    return best.encoding if best and "utf" not in best.encoding else "cp1252"


def _narrow_chunks(member: Member, size: int) -> Iterator[tuple[bytes, float]]:
    encoding = wide_encoding(member.start)
    decoder = codecs.getincrementaldecoder(encoding or "utf-8")()
    try:
        for index, (chunk, done) in enumerate(member.chunks(size)):
            text = decoder.decode(chunk).encode() if encoding else chunk
            yield (text if index else text.removeprefix(codecs.BOM_UTF8)), done
        decoder.decode(b"", final=True)
    except UnicodeError:
        raise InputError(
            f"{member.name} is {encoding} text that is cut short or damaged. Save it again."
        ) from None


def _line_feeds(block: bytes) -> bytes:
    return block.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in block else block


def _check_lines(member: Member, text: bytes) -> None:
    if b"\0" in text:
        raise InputError(
            f"{member.name} holds bytes that are not text, so it is damaged or in a format that "
            "cannot be read. Bring it as CSV, Excel (.xlsx), Stata, SPSS or Parquet."
        )
    start = 0
    while len(text) - start > MAX_LINE_BYTES:
        window = start, start + MAX_LINE_BYTES + 1
        start = (text.rfind(b"\n", *window) + 1) or (text.rfind(b"\r", *window) + 1)
        if not start:
            raise InputError(
                f"{member.name} has a line longer than the limit of {MAX_LINE_BYTES:,} bytes. "
                "Bring a file with a line for each row, and fewer columns."
            )
