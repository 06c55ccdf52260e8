"""Files, progress bars, extras and labels."""

import csv
import io
import os
import sys

import pytest

from ruinsym import RuinsymError, extras, labels, limits, progress, storage
from tests.support import compile_latex

LABELS = [
    r"\input{page} 100% & #1 $x_2^3$ ~",
    '[a] * <b>|</b> "q" `t` --',
    "Padé–Horváth Łø ß θ≤Ψ € 损失 ę\n\x00",
    "=1+1",
    "a,b",
]


def test_a_failed_write_changes_nothing(tmp_path, monkeypatch):
    path = tmp_path / "out.txt"
    storage.write_whole(path, "old\n")
    path.chmod(0o600)
    for failure, raised in [
        (OSError(28, "No space left"), RuinsymError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ]:

        def fail(_, failure=failure):
            raise failure

        with monkeypatch.context() as patch, pytest.raises(raised):
            patch.setattr(os, "fsync", fail)
            storage.write_whole(path, "new\n")
        assert path.read_text() == "old\n" and list(tmp_path.iterdir()) == [path]
    (tmp_path / "link").symlink_to(path)
    storage.write_whole(tmp_path / "link", "Ψ\n")
    assert path.read_bytes() == "Ψ\n".encode() and path.stat().st_mode & 0o777 == 0o600


def test_bad_destinations_and_sources(tmp_path):
    for path, cause in [(tmp_path, "folder"), (tmp_path / "no" / "a", "no folder"), (3, "name of a file")]:
        with pytest.raises(RuinsymError, match=cause):
            storage.write_whole(path, "")
    with pytest.raises(RuinsymError, match="no such file"):
        storage.read_bytes(tmp_path / "absent")
    with (tmp_path / "big").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(RuinsymError, match="200 MB"):
        storage.read_bytes(tmp_path / "big")


@pytest.mark.parametrize("terminal", [False, True])
@pytest.mark.parametrize("with_tqdm", [False, True])
def test_progress_shows_on_a_terminal_only(monkeypatch, terminal, with_tqdm):
    if with_tqdm:
        pytest.importorskip("tqdm")
    else:
        monkeypatch.setattr(progress, "find_spec", lambda name: None)
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    assert list(progress.progress(range(3), "work")) == [0, 1, 2] and "work" not in stream.getvalue()
    monkeypatch.setattr(progress, "DELAY", 0)
    assert list(progress.progress(range(3), "work")) == [0, 1, 2]
    assert ("work" in stream.getvalue()) == terminal


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(RuinsymError, match=r"reading xlsx needs openpyxl.*ruinsym\[full\]"):
        extras.require("openpyxl", "reading xlsx")


def test_labels_stay_text(tmp_path):
    rows = r" \\ ".join(f"{labels.latex_label(label)} & 1" for label in LABELS)
    assert rows.isascii()
    compile_latex(
        rf"\documentclass{{article}}\begin{{document}}\begin{{tabular}}{{ll}}{rows}\end{{tabular}}\end{{document}}",
        tmp_path,
    )
    (fields,) = csv.reader([",".join(map(labels.csv_label, LABELS))])
    assert fields[:2] == LABELS[:2] and fields[3:] == ["'=1+1", "a,b"]
    assert "<b>" not in labels.html_label(LABELS[1])
    assert labels.markdown_label("W_q _a_ *b*") == r"W_q \_a\_ \*b\*"
