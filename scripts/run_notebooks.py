"""Run every notebook, and save it with its outputs.

python scripts/run_notebooks.py [NOTEBOOK...]
"""

import base64
import sys
import tempfile
from io import BytesIO
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from PIL import Image

FOLDER = Path(__file__).parents[1] / "notebooks"
#: A notice is shown as its words alone, without the place on this machine that it came from.
OPENING = """
import warnings
warnings.formatwarning = lambda message, *place: f"Notice: {message}\\n"
"""


def smaller(png: str) -> str:
    """The picture in 256 colours, which is a third of the size."""
    picture = Image.open(BytesIO(base64.b64decode(png))).convert("RGB")
    picture.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=2).save(
        data := BytesIO(), "png", optimize=True
    )
    return base64.b64encode(data.getvalue()).decode()


def renew(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(OPENING))
    with tempfile.TemporaryDirectory() as folder:
        places = {"metadata": {"path": folder}}
        client = NotebookClient(
            notebook, timeout=900, record_timing=False, store_widget_state=False, resources=places
        )
        client.execute()
    del notebook.cells[0]
    for cell in notebook.cells:
        for part in (cell, *cell.get("outputs", [])):
            if part.get("execution_count"):
                part["execution_count"] -= 1
            data = part.get("data", {})
            if "image/png" in data:
                data["image/png"] = smaller(data["image/png"])
            if data.pop("application/vnd.jupyter.widget-view+json", None):
                data["text/plain"] = "Run this cell to see the widget."
    nbformat.write(notebook, path)


if __name__ == "__main__":
    for name in sys.argv[1:] or sorted(FOLDER.glob("*.ipynb")):
        renew(Path(name))
