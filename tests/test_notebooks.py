"""Every notebook runs, and with it the checks of the published figures that it holds.

With RUINSYM_REFRESH=1 the outputs of the run are saved in the notebook.
"""

import base64
import io
import os
import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from PIL import Image

ROOT = Path(__file__).parents[1]
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
SMALL_FIGURES = "c.InlineBackend.rc = {'figure.dpi': 72}"


def check_outputs(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    texts = [output.get("text", "") + output.get("data", {}).get("text/plain", "") for output in outputs]
    assert not [
        text for text in texts if re.search(r"Warning|/(tmp|home|work|root|Users)/|site-packages", text)
    ]


def in_few_colours(text):
    saved = io.BytesIO()
    Image.open(io.BytesIO(base64.b64decode(text))).convert("RGB").quantize(128).save(
        saved, "png", optimize=True
    )
    return base64.b64encode(saved.getvalue()).decode()


@pytest.mark.sweep
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_runs_and_draws(path, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    (tmp_path / "profile_default").mkdir()
    (tmp_path / "profile_default" / "ipython_kernel_config.py").write_text(SMALL_FIGURES)
    notebook = nbformat.read(path, as_version=4)
    place = {"metadata": {"path": tmp_path}}
    NotebookClient(
        notebook, timeout=200, resources=place, record_timing=False, coalesce_streams=True
    ).execute()
    check_outputs(notebook)
    if os.environ.get("RUINSYM_REFRESH"):
        notebook.metadata.language_info = {"name": "python"}
        for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
            # On a slow run a progress bar shows, and leaves a blank line.
            cell.outputs = [output for output in cell.outputs if not output.get("text", "").isspace()]
        for data in (output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])):
            if "image/png" in data:
                data["image/png"] = in_few_colours(data["image/png"])
        nbformat.write(notebook, path)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_keeps_small_outputs(path):
    notebook = nbformat.read(path, as_version=4)
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    check_outputs(notebook)
    assert path.stat().st_size < 200_000
