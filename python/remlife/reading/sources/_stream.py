"""A text file as blocks of whole UTF-8 lines, whatever its compression, encoding and line ends."""

import codecs
import os
import re
from collections.abc import Iterator
from io import BufferedReader
from typing import NamedTuple

from remlife import _core
from remlife._errors import DataError
from remlife._message import worded
from remlife._text import printable, quoted
from remlife.cautions import _reading
from remlife.cautions._caution import Caution
from remlife.reading.sources._compression import unpacked

MAX_LINE_BYTES = 1 << 20
_SNIFFED_BYTES, _USUAL_LINE_BYTES = 1 << 18, 4096
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


class TextBlock(NamedTuple):
    # It ends with a line feed, and holds no carriage return.
    text: bytes
    # The share of the file that has been read with it.
    reached: float
    is_last: bool
    # Whether the file's last line had no end of its own.
    unended: bool


def _share_read(file: BufferedReader) -> float:
    # A packed file tells its unpacked place. The system's place would count what was only buffered.
    place = file.tell() if isinstance(file, BufferedReader) else os.lseek(file.fileno(), 0, os.SEEK_CUR)
    return min(place / (os.fstat(file.fileno()).st_size or 1), 1)


class TextStream:
    def __init__(self, path: str, name: str, encoding: str | None) -> None:
        self._path, self._name, self._opening = path, printable(name), b""
        with unpacked(self._path, self._name) as file:
            head = file.read(_SNIFFED_BYTES)
        if not (known := self._checked(encoding) if encoding else _marked_encoding(head)):
            self._refuse_nul(head)
        # Without one, the first bytes beyond ASCII decide, wherever in the file they are.
        self.encoding, self._settled, self.guessed = known or "utf-8", bool(known), False

    def _checked(self, encoding: str) -> str:
        try:
            "".encode(encoding)
        except (LookupError, TypeError):
            raise DataError(f"{quoted(encoding)} is no known encoding. Try 'utf-8', 'utf-16' or 'cp1252'.") from None
        return codecs.lookup(encoding).name

    def _refuse_nul(self, head: bytes) -> None:
        if (nul := head.find(b"\x00")) >= 0:
            line = head.count(b"\n", 0, nul) + 1
            raise DataError(
                f"{self._name} has a NUL byte on line {line:,}, so it is damaged, or not a table in text, Parquet or "
                "a workbook. Export it as CSV."
            )

    def _settle_encoding(self) -> None:
        with unpacked(self._path, self._name) as file:
            while (block := file.read(_SNIFFED_BYTES)) and block.isascii():
                pass
            block, last = block + file.read(_SNIFFED_BYTES), not file.read(1)
        try:
            codecs.getincrementaldecoder("utf-8")().decode(block, final=last)
        except UnicodeDecodeError as error:
            sample = block[max(error.start - 2000, 0) : error.start + 30_000]
            lenient = sample.decode(errors="replace")
            # A stray byte in UTF-8 is damage, which reading will report by its line.
            self.guessed = 4 * lenient.count("\ufffd") >= sum(not letter.isascii() for letter in lenient)
            self.encoding = _code_page(sample) if self.guessed else "utf-8"
        self._settled = True

    def _whole_lines(self, file: BufferedReader, size: int) -> bytes:
        """About so many bytes. Ending on a line feed spares copying them to cut them there."""
        if not isinstance(file, BufferedReader):
            return file.read(size)
        start = file.tell()
        file.seek(start + size)
        rest = len(file.readline(_USUAL_LINE_BYTES))
        file.seek(start)
        return file.read(size + rest)

    def blocks(self, size: int) -> Iterator[TextBlock]:
        encoding = self.encoding
        decoder, held, lines = codecs.getincrementaldecoder(encoding)(), b"", 0
        with unpacked(self._path, self._name) as file:
            while True:
                raw = self._whole_lines(file, size)
                last, reached = not file.peek(1), _share_read(file)
                if not (only_ascii := raw.isascii()) and not self._settled:
                    self._settle_encoding()
                if encoding != self.encoding:
                    decoder = codecs.getincrementaldecoder(encoding := self.encoding)()
                try:
                    plain = self.encoding == "utf-8" and only_ascii and not decoder.getstate()[0]
                    block = held + (raw if plain else decoder.decode(raw, final=last).encode())
                except UnicodeError as error:
                    line = lines + 1 + raw[: getattr(error, "start", 0)].count(b"\n")
                    raise DataError(
                        f"{self._name} is not valid {self.encoding} near line {line:,}. "
                        + worded("Correct it, or name its `encoding`.")
                    ) from error
                if not plain:
                    block = self._without_marks(block)
                # A carriage return at the very end may be half of a line end.
                pending = b"\r" if not last and block.endswith(b"\r") else b""
                if b"\r" in block:
                    block = _core.with_line_feeds(block.removesuffix(pending))
                # Old Windows tools end a file with Ctrl-Z.
                block = block.removesuffix(b"\x1a") if last else block
                if unended := last and bool(block) and not block.endswith(b"\n"):
                    block += b"\n"
                cut = block.rfind(b"\n") + 1
                self._check_lengths(block, lines)
                block, held = block[:cut], block[cut:] + pending
                if block:
                    yield TextBlock(block, reached, last, unended)
                if last:
                    return
                lines += _core.count_lines(block)

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return (_reading.encoding_guessed(self.encoding),) if self.guessed else ()

    def head(self, size: int) -> bytes:
        return next((block.text for block in self.blocks(size)), b"")

    def _without_marks(self, block: bytes) -> bytes:
        """Files joined end to end each bring a byte-order mark, and some lack a last line end."""
        if codecs.BOM_UTF8 not in block:
            return block
        block = re.sub(b"(?<![^\r\n])" + codecs.BOM_UTF8, b"", block)
        self._opening = self._opening or block[:100].splitlines()[0] if block else b""
        return block.replace(codecs.BOM_UTF8 + self._opening, b"\n" + self._opening) if self._opening else block

    def _check_lengths(self, block: bytes, lines_before: int) -> None:
        start = 0
        while start + MAX_LINE_BYTES < len(block):
            if (end := block.rfind(b"\n", start, start + MAX_LINE_BYTES + 1)) < 0:
                line = lines_before + block.count(b"\n", 0, start) + 1
                raise DataError(
                    f"Line {line:,} of {self._name} is longer than the limit of {MAX_LINE_BYTES:,} bytes. "
                    "Give a table with a row on each line."
                )
            start = end + 1


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a NUL beside each plain letter.
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(sample: bytes) -> str:
    """Western Windows unless the text is clearly in another script: a few accents cannot tell code pages apart."""
    from charset_normalizer import from_bytes

    try:
        western = sample.decode("cp1252")
    except UnicodeDecodeError:
        western = ""
    foreign_runs = sum(
        not (western[at].isascii() or western[at + 1].isascii() or western[at + 2].isascii())
        for at in range(len(western) - 2)
    )
    if western and not foreign_runs:
        return "cp1252"
    best = from_bytes(
        sample, cp_isolation=["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950"]
    ).best()
    return best.encoding if best else "latin-1"
