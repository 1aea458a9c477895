import io
import json
import os
import stat
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sisr
from sisr._archive import atomic_write, npz, read_archive, write_archive

RECORD = {
    "plain": [None, True, 2**100, -0.1, "σ\0\n", [], {}],
    "odd floats": [np.nan, np.inf, -np.inf],
    "$array": {"$float": "not a marker"},
    "header": np.arange(6.0).reshape(2, 3).T,
    "a.b": np.array(["ok", "trapped"]),
    "a": {"b": np.array([(1, 2.5, True)], [("path", "i8"), ("σ", "f8"), ("up", "?")])},
    "../none": np.empty((0, 3), np.float32),
    "scalar": np.array(7),
}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("archives") / "whole.npz"
    write_archive(path, "run", {"x": np.arange(20.0), "seed": 12})
    return path


def header(**changes):
    fields = {"format": "sisr", "format_version": 1, "sisr_version": "9.1", "kind": "run"}
    return json.dumps(fields | {"record": {}} | changes)


@pytest.mark.filterwarnings("ignore:Stored array in format 3.0")
def test_record_comes_back_whole(tmp_path):
    write_archive(tmp_path / "a", "run", RECORD)
    kind, record = read_archive(tmp_path / "a")
    assert (kind, repr(record)) == ("run", repr(RECORD))
    assert os.listdir(tmp_path) == ["a"]


def test_file_opens_with_numpy_and_json_alone(saved):
    with np.load(saved, allow_pickle=False) as archive:
        assert archive["x"].tolist() == list(range(20))
        assert json.loads(archive["header"].item()) == {
            "format": "sisr",
            "format_version": 3,
            "sisr_version": sisr.__version__,
            "kind": "run",
            "record": {"x": {"$array": "x"}, "seed": 12},
        }


@pytest.mark.parametrize("value", [np.array([None]), {1: 2}, object()])
def test_what_would_need_pickle_is_not_saved(tmp_path, value):
    with pytest.raises(TypeError, match="cannot save x"):
        write_archive(tmp_path / "a.npz", "run", {"x": value})
    assert not os.listdir(tmp_path)


def test_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "a.npz"
    path.write_bytes(b"old")

    def write():
        with atomic_write(path) as stream:
            stream.write(b"new")
            stream.flush()
            assert path.read_bytes() == b"old"
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write()
    assert (os.listdir(tmp_path), path.read_bytes()) == (["a.npz"], b"old")


def test_replaced_file_keeps_its_links_and_permissions(tmp_path):
    path, link = tmp_path / "a", tmp_path / "link"
    path.touch(0o600)
    link.symlink_to(path)
    with atomic_write(link) as stream:
        stream.write(b"new")
    assert link.is_symlink()
    assert (path.read_bytes(), stat.S_IMODE(path.stat().st_mode)) == (b"new", 0o600)


def test_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        with atomic_write(tmp_path / "pipe") as stream:
            stream.write(b"new")
        assert reader.read() == b"new"


def test_path_that_cannot_be_written_is_named_as_given(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent/a\.npz"):
        write_archive(tmp_path / "absent" / "a.npz", "run", {})
    with pytest.raises(IsADirectoryError):
        write_archive(tmp_path, "run", {})


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"x": [1]}, "not one saved by sisr"),
        ({"header": [1, 2]}, "not one saved by sisr"),
        ({"header": header(format="other")}, "not one saved by sisr"),
        ({"header": header(format_version=4)}, "format 4, from the newer sisr 9.1.*upgrade"),
        ({"header": header(format_version="1")}, "no format version"),
        ({"header": header()[:-5]}, "damaged"),
        ({"header": '{"a":' * 100_000}, "damaged"),
        ({"header": header(record=json.loads('{"a":' * 99 + "1" + "}" * 99))}, "nested more"),
        ({"header": header(record=[])}, "no record"),
        ({"header": header(kind="picture")}, 'holds a "picture"'),
        ({"header": header(record={"x": {"$array": "x"}})}, "damaged.*x.npy"),
        ({"header": header(record={"x": {"$array": "x"}}), "x": [None]}, "pickled"),
    ],
)
def test_foreign_newer_or_malformed_archive_is_refused_by_name(tmp_path, members, words):
    np.savez(tmp_path / "odd.npz", **members)
    with pytest.raises(ValueError, match=f"odd.npz .*{words}"):
        sisr.load(tmp_path / "odd.npz")


@pytest.mark.parametrize(("content", "words"), [(b"", "is empty"), (b"[drift]", "load_model")])
def test_other_file_is_refused_by_name(tmp_path, content, words):
    (tmp_path / "odd").write_bytes(content)
    with pytest.raises(ValueError, match=f"odd .*{words}"):
        sisr.load(tmp_path / "odd")


def test_array_that_overstates_its_size_is_not_allocated(tmp_path):
    np.savez(tmp_path / "odd.npz", header=header(record={"x": {"$array": "x"}}))
    layout = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        layout, {"descr": "<f8", "fortran_order": False, "shape": (10**15,)}
    )
    with zipfile.ZipFile(tmp_path / "odd.npz", "a") as archive:
        archive.writestr("x.npy", layout.getvalue())
    with pytest.raises(ValueError, match="size that it declares"):
        sisr.load(tmp_path / "odd.npz")


def test_compressed_archive_is_read_unless_it_unpacks_too_far(tmp_path, monkeypatch):
    path = tmp_path / "a.npz"
    np.savez_compressed(path, header=header(record={"x": {"$array": "x"}}), x=np.zeros(10**5))
    assert read_archive(path)[1]["x"].shape == (10**5,)
    monkeypatch.setattr(npz, "MAX_EXPANSION_BYTES", 10**5)
    with pytest.raises(ValueError, match="would unpack to"):
        read_archive(path)


def test_file_cut_anywhere_is_refused(saved):
    data, cut = saved.read_bytes(), saved.with_name("cut.npz")
    for length in range(1, len(data), 7):
        cut.write_bytes(data[:length])
        with pytest.raises(ValueError, match=r"cut\.npz is cut short"):
            sisr.load(cut)


@settings(max_examples=250)
@given(st.lists(st.tuples(st.integers(0, 10**6), st.integers(1, 255)), min_size=1, max_size=3))
def test_changed_bytes_never_give_other_numbers(saved, flips):
    data, path = bytearray(saved.read_bytes()), saved.with_name("changed.npz")
    for place, bits in flips:
        data[place % len(data)] ^= bits
    path.write_bytes(data)
    try:
        outcome = repr(read_archive(path))
    except ValueError as error:
        outcome = str(error)
    assert outcome == repr(read_archive(saved)) or outcome.startswith(str(path))
