"""The manual's machinery. `make docs` builds the site, and `make docs-check` runs every page."""

import io

import pytest

import camsim
from camsim.demosaicing.registry import _BUILT_IN
from camsim.metrics.registry import METRICS
from scripts.manual import reference, samples


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(text):
        (page := tmp_path / "page.md").write_text(text)
        samples.run_page(page, io.StringIO())

    return run


def test_the_reference_misses_no_setting_method_or_metric():
    settings = reference.settings()
    for name in camsim.Scenario.model_fields.keys() - {"format_version", "scenario"}:
        assert f"| `{name}` |" in settings
    catalogue = reference.definitions("camsim.demosaicing") + reference.definitions(
        "camsim.metrics"
    )
    for entry in (*_BUILT_IN, *(each for each in METRICS if each.fidelity != "user-supplied")):
        assert catalogue.count(f"- `{entry.name}`: ") == 1


def test_a_command_that_fails_is_stale(run):
    with pytest.raises(samples.Stale, match="exited with 2"):
        run("```sh\ncamsim list \\\n  nothing\n```\n")


def test_a_command_that_is_not_run_is_still_parsed(run):
    run("<!-- not run: a test -->\n```sh\ncamsim list nothing\n```\n")
    with pytest.raises(Exception, match="--gone"):
        run("<!-- not run: a test -->\n```sh\ncamsim list --gone\n```\n")


def test_output_is_held_to_all_but_its_last_digit(run):
    page = (
        "```python\nprint('rcd  34.57 1.12')\n```\n\n<!-- output -->\n```text\nrcd {} 1.12\n```\n"
    )
    run(page.format("34.58"))
    with pytest.raises(samples.Stale, match="not printed"):
        run(page.format("34.67"))
