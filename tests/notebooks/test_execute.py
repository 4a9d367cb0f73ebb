import subprocess
import sys
from pathlib import Path

import nbformat

SCRIPT = Path(__file__).parents[2] / "notebooks" / "execute.py"


def run(folder, *sources):
    path = folder / "lecture.ipynb"
    cells = [nbformat.v4.new_code_cell(source) for source in sources]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), path)
    command = [sys.executable, SCRIPT, "--write", path]
    finished = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    return finished, nbformat.read(path, as_version=4)


def test_stores_outputs_and_leaves_nothing_behind(tmp_path):
    finished, notebook = run(
        tmp_path,
        "open('litter.txt', 'w').close(); 6 * 7",
        "import ipywidgets; ipywidgets.IntSlider()",
        "import matplotlib.pyplot as plt; plt.plot([1, 2]);",
    )
    assert finished.returncode == 0, finished.stderr
    answer, slider, figure = (cell.outputs[0].data for cell in notebook.cells)
    assert answer["text/plain"] == "42"
    assert list(slider) == ["text/plain"]
    assert "image/png" in figure
    assert "widgets" not in notebook.metadata
    assert all(cell.metadata == {} for cell in notebook.cells)
    assert [path.name for path in tmp_path.iterdir()] == ["lecture.ipynb"]


def test_an_error_fails_and_nothing_is_written(tmp_path):
    finished, notebook = run(tmp_path, "6 * 7", "{}['absent']")
    assert finished.returncode == 1
    assert "cell 2" in finished.stderr
    assert "KeyError" in finished.stderr
    assert notebook.cells[0].outputs == []


def test_an_error_in_a_widget_callback_fails_even_after_it_is_cleared(tmp_path):
    finished, _ = run(
        tmp_path,
        "import ipywidgets\n"
        "slider = ipywidgets.IntSlider(1)\n"
        "output = ipywidgets.interactive_output(lambda k: 1 / k, {'k': slider})",
        "slider.value = 0; slider.value = 2",
    )
    assert finished.returncode == 1
    assert "ZeroDivisionError" in finished.stderr
