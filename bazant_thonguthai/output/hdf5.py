"""HDF5 files that all ranks write together, without a parallel build of HDF5.

Each rank compresses its own chunks of each array. Rank 0 then has HDF5 lay out a file for chunks of
those sizes, and each rank writes its chunks at their offsets. HDF5 itself never touches the disk,
because it cannot recover from a full one.
"""

from __future__ import annotations

import fcntl
import io
import os
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..runtime.parallel import together
from .folder import explaining_write_errors, unique_part_name

if TYPE_CHECKING:
    from mpi4py import MPI

_MIN_COMPRESSED_BYTES = 100_000  # of one array; a smaller one saves too little for the time
_GZIP_LEVEL = 1

type _Write = tuple[int, bytes]  # an offset in the file, and the bytes that belong there


class _Dataset(NamedTuple):
    name: str
    dtype: np.dtype
    shape: tuple[int, ...]
    chunk_rows: int  # 0 if it is stored uncompressed, in one piece
    sizes: tuple[int, ...]  # bytes of each piece


def block_rows(total: int, comm: MPI.Comm, chunk_rows: int) -> range:
    """This rank's rows of an array that `write_hdf5` is to write."""
    chunks = -(-total // chunk_rows)
    first, end = (-(-chunks * rank // comm.size) for rank in (comm.rank, comm.rank + 1))
    return range(min(first * chunk_rows, total), min(end * chunk_rows, total))


def write_hdf5(
    path: Path,
    blocks: Mapping[str, np.ndarray],
    comm: MPI.Comm,
    chunk_rows: int,
    *,
    durable: bool = False,
    on_nodes: Sequence[str] = (),
) -> Path | None:
    """Replace a file so that a reader, or a kill, finds either the old or the new one. Collective.

    Each rank gives its `block_rows` of each array. Alternatively, rank 0 gives the whole array and
    the other ranks omit it. A rank that cannot see the folder sends its chunks to rank 0.
    Returns the file's absolute path on the ranks that wrote to it.
    """
    is_root, part, plans = comm.rank == 0, None, None
    pieces = {name: _encode(rows, chunk_rows, is_root) for name, rows in blocks.items()}
    sizes = {name: (_length(blocks[name]), [*map(len, own)]) for name, own in pieces.items()}
    all_sizes = comm.gather(sizes) if comm.size > 1 else [sizes]
    try:
        with together(comm), explaining_write_errors(path):
            if all_sizes:
                datasets = tuple(_datasets(blocks, all_sizes, chunk_rows))
                metadata, offsets = _layout(datasets, tuple(on_nodes))
                part = unique_part_name(path)
                _write_at(part, metadata, os.O_CREAT)
                plans = [(part, own) for own in _by_rank(offsets, all_sizes)]
        assert plans or not is_root
        target, places = plans[0] if plans and comm.size == 1 else comm.scatter(plans)
        writes = [each for name in pieces for each in zip(places[name], pieces[name], strict=True)]
        has_written = is_root
        with together(comm), explaining_write_errors(path):
            if is_root or (writes and os.access(target, os.W_OK)):
                _write_at(target, writes, durable=durable, locks=comm.size > 1)
                has_written, writes = True, []
        left_over = comm.gather(writes) if comm.size > 1 else []
        with together(comm), explaining_write_errors(path):
            for writes in filter(None, left_over or ()):
                _write_at(target, writes, durable=durable, locks=True)
            if is_root:
                target.replace(path)
    except BaseException:
        if part:
            with suppress(OSError):
                part.unlink()
        raise
    return target.with_name(path.name) if has_written else None


def read_hdf5(path: Path) -> dict[str, np.ndarray]:
    """All arrays of a file, and its attributes, by name."""
    import h5py

    arrays = {}
    with open(path, "rb") as stream, h5py.File(stream, "r") as file:
        for name in file.id:  # h5py's low-level calls take a third of the time on small arrays
            stored = h5py.h5d.open(file.id, name)
            arrays[name.decode()] = values = np.empty(stored.shape, stored.dtype)
            stored.read(h5py.h5s.ALL, h5py.h5s.ALL, values)
        return arrays | dict(file.attrs)


def _length(block: np.ndarray) -> int:
    return len(block) if block.ndim else 1


def _chunk_rows(first_block: np.ndarray, chunk_rows: int) -> int:
    """Rank 0's block decides: if it is shorter than a chunk, it is the whole array."""
    if _length(first_block) < chunk_rows and first_block.nbytes < _MIN_COMPRESSED_BYTES:
        return 0
    return min(len(first_block), chunk_rows)


def _encode(block: np.ndarray, chunk_rows: int, is_first: bool) -> list[bytes]:
    """The chunks of a block, as HDF5's shuffle and gzip filters store them. ParaView has both."""
    rows = _chunk_rows(block, chunk_rows) if is_first else chunk_rows
    if not rows:
        return [block.tobytes()] if block.size else []
    chunks = []
    for start in range(0, len(block), rows):
        values = block[start : start + rows].ravel()
        planes = np.zeros((block.itemsize, rows * block[0].size), np.uint8)  # pads the last chunk
        planes[:, : len(values)] = values.view(np.uint8).reshape(-1, block.itemsize).T
        chunks.append(zlib.compress(planes.data, _GZIP_LEVEL))
    return chunks


type _Sizes = Mapping[str, tuple[int, list[int]]]  # by array: a rank's rows, and its pieces' bytes


def _datasets(
    first_blocks: Mapping[str, np.ndarray], all_sizes: Sequence[_Sizes], chunk_rows: int
) -> Iterator[_Dataset]:
    for name, block in first_blocks.items():
        shares = [sizes[name] for sizes in all_sizes if name in sizes]
        shape = (sum(rows for rows, _ in shares), *block.shape[1:]) if block.ndim else ()
        pieces = tuple(size for _, own in shares for size in own)
        yield _Dataset(name, block.dtype, shape, _chunk_rows(block, chunk_rows), pieces)


def _by_rank(
    offsets: Mapping[str, list[int]], all_sizes: Sequence[_Sizes]
) -> Iterator[dict[str, list[int]]]:
    remaining = {name: iter(each) for name, each in offsets.items()}
    for sizes in all_sizes:
        yield {name: [*islice(remaining[name], len(own))] for name, (_, own) in sizes.items()}


@lru_cache(maxsize=2)  # all frames of a small mesh have the same layout
def _layout(
    datasets: tuple[_Dataset, ...], on_nodes: tuple[str, ...]
) -> tuple[list[_Write], dict[str, list[int]]]:
    """The file without its values, and the offset of each piece of each array."""
    import h5py

    image, offsets = _SparseFile(), dict[str, list[int]]()
    zeros = memoryview(bytes(max((size for each in datasets for size in each.sizes), default=0)))
    with h5py.File(image, "w") as file:
        for name, dtype, shape, chunk_rows, sizes in datasets:
            if not chunk_rows:
                stored = file.create_dataset(name, data=np.zeros(shape, dtype)).id
                offsets[name] = [stored.get_offset()]
                continue
            filters = {"shuffle": True, "compression": "gzip", "compression_opts": _GZIP_LEVEL}
            chunks = chunk_rows, *shape[1:]
            stored = file.create_dataset(name, shape, dtype, chunks=chunks, **filters).id
            offsets[name] = []
            for number, size in enumerate(sizes):
                corner = number * chunk_rows, *[0] * len(shape[1:])
                stored.write_direct_chunk(corner, zeros[:size])
                offsets[name].append(stored.get_chunk_info_by_coord(corner).byte_offset)
        if on_nodes:
            file.attrs["on_nodes"] = list(on_nodes)
    return image.finished(), offsets


class _SparseFile(io.RawIOBase):
    """A file in memory that does not store the zeros that are appended to it."""

    def __init__(self) -> None:
        self._writes: list[_Write] = []
        self._position = self._size = 0

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def truncate(self, size: int | None = None) -> int:
        self._size = self._position if size is None else size
        return self._size

    def write(self, data: Any) -> int:
        values = np.frombuffer(data, np.uint8)
        if self._position < self._size or np.count_nonzero(values):
            self._writes.append((self._position, values.tobytes()))
        self._position += len(values)
        self._size = max(self._size, self._position)
        return len(values)

    def readinto(self, buffer: Any) -> int:
        found, first = np.frombuffer(buffer, np.uint8), self._position
        found.fill(0)
        for offset, data in self._writes:
            overlap = np.frombuffer(data, np.uint8)[max(first - offset, 0) :]
            target = found[max(offset - first, 0) :][: len(overlap)]
            target[:] = overlap[: len(target)]
        self._position += len(found)
        return len(found)

    def finished(self) -> list[_Write]:
        """The writes that make this file, in order. The first gives it its length."""
        return [(self._size - 1, b"\0"), *self._writes]


def _write_at(
    path: Path, writes: Iterable[_Write], flags: int = 0, durable: bool = False, locks: bool = False
) -> None:
    descriptor = os.open(path, os.O_WRONLY | flags, 0o666)
    try:
        for offset, data in writes:
            if locks:  # or an NFS client may write back whole pages, over another rank's bytes
                with suppress(OSError):  # some file systems have no locks
                    fcntl.lockf(descriptor, fcntl.LOCK_EX, len(data), offset)
            done = 0
            while done < len(data):
                done += os.pwrite(descriptor, memoryview(data)[done:], offset + done)
        if durable:
            os.fsync(descriptor)
    finally:
        os.close(descriptor)
