"""Files that several ranks write together, read back by HDF5 itself."""

import os
import sys
from pathlib import Path
from unittest import mock

from mpi4py import MPI

import h5py
import numpy as np
import pytest
import pyvista

import bazant_thonguthai as bt
from bazant_thonguthai.errors import OutputError, Stopped
from bazant_thonguthai.output import hdf5
from bazant_thonguthai.output.hdf5 import block_rows, read_hdf5, write_hdf5
from bazant_thonguthai.simulation.recording import frames, recorder

CHUNK = 16
RANDOM = np.random.default_rng(0)
ARRAYS = {
    f"{name} {rows}": values
    for rows in (0, 1, CHUNK - 1, CHUNK, CHUNK + 1, 3 * CHUNK, 100 * CHUNK + 5)
    for name, values in {
        "floats": RANDOM.random(rows),
        "zeros": np.zeros(rows, np.float32),
        "flags": RANDOM.random(rows) > 0.5,
        "table": RANDOM.integers(0, 1 << 40, (4, rows)).T,
    }.items()
}
ON_ROOT = {"number": np.array(2), "long": np.arange(70), "wide": np.ones((3, 5000))}
SECTION = {
    "geometry": {"shape": "rectangle", "width": "30 mm", "height": "20 mm"},
    "material": {"concrete": {"preset": "concrete"}},
    "initial": {"temperature": "20 degC", "relative_humidity": 0.8},
    "time": {"end": "20 s"},
    "output": {"every": "10 s"},
}
CASES = {
    "whole": {
        "boundary": [{"faces": ["left", "bottom"], "gas": "iso834"}],
        "numerics": {"cell_size": "2 mm", "time_step": "5 s"},
    },
    "symmetric": {
        "boundary": [{"faces": "all", "gas": "iso834"}],
        "numerics": {"accuracy": "draft", "time_step": "5 s"},
    },
}


def write_all(path, comm):
    blocks = {name: x[block_rows(len(x), comm, CHUNK)] for name, x in ARRAYS.items()}
    return write_hdf5(path, blocks | (ON_ROOT if comm.rank == 0 else {}), comm, CHUNK)


def write_files(folder, comm):
    assert write_all(folder / "shared.h5", comm) == folder / "shared.h5"
    with mock.patch.object(os, "access", lambda *_: False):  # as if on another node's own disk
        assert bool(write_all(folder / "unseen.h5", comm)) == (comm.rank == 0)

    write_all(folder / "full.h5", comm)
    full = mock.Mock(side_effect=OSError(28, "No space left on device"))
    with (
        mock.patch.object(os, "pwrite", full if comm.rank == comm.size - 1 else os.pwrite),
        pytest.raises(OutputError, match=r"full\.h5 could not be written: No space"),
    ):
        write_all(folder / "full.h5", comm)


def run_cases(folder, comm, **options):
    """With chunks so short that every rank has some. A fresh run stops after its second frame."""
    frame = recorder.Recorder.frame

    def stop(self):
        frame(self)
        self.checkpoint()
        raise Stopped("stopped", 10)

    for name, tables in CASES.items():
        with (
            mock.patch.object(frames, "_CHUNK_ROWS", CHUNK),
            mock.patch.object(recorder.Recorder, "frame", frame if options else stop),
        ):
            try:
                case = bt.Case(**SECTION | tables)
                bt.run(case, folder / name, report=False, quiet=True, comm=comm, **options)
            except Stopped:
                assert not options


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_every_array_reads_back_whichever_ranks_wrote_it(on_ranks, tmp_path, ranks):
    if ranks == 1:
        write_files(tmp_path, MPI.COMM_SELF)
    else:
        done = on_ranks(ranks, __file__, "files", tmp_path)
        assert done.returncode == 0, done.stderr
    write_all(tmp_path / "alone.h5", MPI.COMM_SELF)
    files = list(tmp_path.iterdir())
    assert len(files) == 4  # and no unfinished one
    assert len({file.read_bytes() for file in files}) == 1
    found = read_hdf5(files[0])
    assert found.keys() == (ARRAYS | ON_ROOT).keys()
    for name, values in (ARRAYS | ON_ROOT).items():
        np.testing.assert_array_equal(found[name], values, name, strict=True)


def test_runs_written_by_three_ranks_and_resumed_by_two_equal_those_of_one(on_ranks, tmp_path):
    for ranks, task in ((3, "start"), (2, "resume")):
        done = on_ranks(ranks, __file__, task, tmp_path)
        assert done.returncode == 0, done.stderr
    for name, tables in CASES.items():
        alone = bt.run(bt.Case(**SECTION | tables), quiet=True)
        with h5py.File(tmp_path / name / "mesh.h5") as mesh:
            assert ("source_of_nodes" in mesh) == (name == "symmetric")
            assert mesh["points"].id.get_num_chunks() >= 3
        reader = pyvista.get_reader(tmp_path / name / "results.xdmf")
        assert reader.time_values == [0, 10, 20]
        for time in reader.time_values:
            reader.set_active_time_value(time)
            found, wanted = reader.read(), alone.frame(time)
            assert np.array_equal(found.points, wanted.points)
            assert np.array_equal(found.cells, wanted.cells)
            for field in wanted.array_names:
                assert found[field] == pytest.approx(wanted[field], rel=1e-3, abs=1e-6), field


def test_the_file_in_memory_behaves_as_a_real_one(tmp_path):
    sparse, random = hdf5._SparseFile(), np.random.default_rng(1)
    with open(tmp_path / "real", "w+b") as real:
        for step in range(200):
            offset, size = random.integers(1, 10 * step + 2), random.integers(1, 30)
            data = random.bytes(size) if step % 2 else bytes(int(size))
            for file in (sparse, real):
                file.seek(offset)
                file.write(data)
    content = (tmp_path / "real").read_bytes()
    sparse.seek(7)
    assert sparse.read(len(content) - 7) == content[7:]
    hdf5._write_at(tmp_path / "replayed", sparse.finished(), os.O_CREAT)
    assert (tmp_path / "replayed").read_bytes() == content


if __name__ == "__main__":
    task, folder = sys.argv[1], Path(sys.argv[2])
    with bt.exit_on_error():
        if task == "files":
            write_files(folder, MPI.COMM_WORLD)
        else:
            run_cases(folder, MPI.COMM_WORLD, **{"resume": True} if task == "resume" else {})
