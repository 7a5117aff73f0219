"""Opening a file, packed with gzip or not, and telling what kind it is."""

import gzip
import io
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Literal, cast

from sim.errors import InputError
from sim.files import PathLike, detect_encoding

HEAD_BYTES = 1 << 18
BLOCK_CHARS = 1 << 22
_OTHER_KINDS = {
    b"PK\x03\x04": "a zip archive or a workbook. Unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook. Save the sheet as CSV",
    b"version https://git-lfs": "a Git LFS pointer. Fetch the file that it stands for",
}


class Source:
    """A file to read once, which tells `advance` how many of its bytes have been read."""

    def __init__(self, path: PathLike, advance: Callable[[float], None] = lambda _: None) -> None:
        self.path = Path(path)
        self.advance = advance
        if self.path.exists() and not self.path.is_file():
            raise InputError("This is not a plain file. Give the path of one.")
        with self.open() as (stream, _):
            self._head = stream.read(HEAD_BYTES)
        self.encoding = detect_encoding(self._head)

    @contextmanager
    def open(self) -> Iterator[tuple[IO[bytes], IO[bytes]]]:
        """The content, and the file on disk."""
        try:
            with self.path.open("rb") as file:
                packed = file.peek(2)[:2] == b"\x1f\x8b"
                yield cast(IO[bytes], gzip.GzipFile(fileobj=file)) if packed else file, file
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise InputError("The gzip file is cut off or damaged. Copy or download it again.") from None
        except OSError as error:
            raise InputError(f"Cannot read it: {error.strerror or error}. Check the path.") from None

    @property
    def head(self) -> str:
        """The start of the text."""
        return self._head.decode(self.encoding, errors="replace").replace("\r\n", "\n").replace("\r", "\n")

    def kind(self) -> Literal["parquet", "xml", "text"]:
        if self._head.startswith(b"PAR1"):
            return "parquet"
        for mark, what in _OTHER_KINDS.items():
            if self._head.startswith(mark):
                raise InputError(f"This is {what}.")
        head = self.head.strip()
        if not head:
            raise InputError("The file is empty. Check that it is the right one.")
        if "\0" in head:
            raise InputError("This is neither text nor Parquet. Give trajectories as CSV, Parquet or SUMO's XML.")
        return "xml" if head.startswith("<") else "text"

    def blocks(self, *, whole_lines: bool) -> Iterator[str]:
        """The text a few megabytes at a time, with plain line ends."""
        with self.open() as (stream, file), io.TextIOWrapper(stream, self.encoding) as text:
            done = 0
            try:
                while block := text.read(BLOCK_CHARS):
                    if whole_lines:
                        block += text.readline(BLOCK_CHARS)
                        for _ in range(100 if block.count('"') % 2 else 0):  # a line end inside a quoted cell
                            block += (line := text.readline(BLOCK_CHARS))
                            if line.count('"') % 2:
                                break
                    yield block
                    self.advance(file.tell() - done)
                    done = file.tell()
            except UnicodeError:
                raise InputError(
                    f"The text starts as {self.encoding.removesuffix('-sig').upper()}, but is cut off or goes on "
                    "in another encoding. Save it as UTF-8."
                ) from None
