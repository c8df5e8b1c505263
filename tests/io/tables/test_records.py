import csv
import io
import math
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from camsim import CamsimError
from camsim.io.files import text
from camsim.io.tables.cells import read_sheets
from camsim.io.tables.numbers import to_numbers
from camsim.io.tables.records import table_in


def read_table(path, expected=()):
    return table_in(read_sheets(path), expected)


def numbers(*cells):
    return to_numbers(cells, [f"Line {n + 1}" for n in range(len(cells))])


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["0.5", "1,200", "1,234,567.5"], [0.5, 1200, 1234567.5]),
        (["0,5", "1.200", "1.234,5"], [0.5, 1200, 1234.5]),
        (["1\u202f200,5", "\u22122", "1,3E-02", "45 %"], [1200.5, -2, 0.013, 45]),
        (["1'200.5", "1.0D+02", ".5"], [1200.5, 100, 0.5]),
        (["199,080", "200,700"], [199.08, 200.7]),
    ],
)
def test_numbers_in_any_locale(cells, expected):
    assert numbers(*cells) == expected


def test_a_mark_that_could_be_either_is_refused():
    with pytest.raises(CamsimError, match=r"Line 2 has '1,200'.*thousands"):
        numbers("980", "1,200")


def test_rows_keep_their_line_numbers(tmp_path):
    path = tmp_path / "votes.csv"
    path.write_text(
        'Session 4, 2024\n\nObserver ID;Choice;Score\n# warm-up\nA;"x;\ny";1,5\n;;\n'
        "Observer ID;Choice;Score\nB;z\n"
    )
    for table in (read_table(path), read_table(path, ["observer_id"])):
        assert [row.line for row in table.rows] == [5, 9]
        assert table.texts("vote", "CHOICE") == ["x;\ny", "z"]
        assert table.numbers("score") == pytest.approx([1.5, math.nan], nan_ok=True)
    with pytest.raises(CamsimError, match="Did you mean 'Score'"):
        table.texts("scores")


def test_a_row_wider_than_the_header_is_refused(tmp_path):
    (path := tmp_path / "scores.csv").write_text("name,score\na,1\nb,1,5\n")
    with pytest.raises(CamsimError, match="Line 3 has 3 cells"):
        read_table(path)


def test_a_workbook_is_searched_for_the_header_and_held_to_the_size_limit(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"] = "Notes"
    sheet = book.create_sheet("Votes")
    for row in ([], ["name", "score"], ["a", 2]):
        sheet.append(row)
    book.save(path := tmp_path / "votes.xlsx")
    assert read_table(path, ["score"]).rows[0][:2] == (3, ("a", "2"))
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(2**21))
    monkeypatch.setattr(text, "SIZE_LIMIT", 2**20)
    with pytest.raises(CamsimError, match="over 1 MiB"):
        read_table(path)


NAMES = st.text("abé<|_,; \"'", max_size=6).map(lambda middle: f"x{middle}y")


@settings(derandomize=True, database=None, deadline=None, max_examples=100)
@given(
    rows=st.lists(st.tuples(NAMES, NAMES, st.integers(0, 99).map(str)), min_size=1, max_size=6),
    delimiter=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_what_the_csv_module_writes_is_read_back(tmp_path_factory, rows, delimiter, encoding):
    csv.writer(saved := io.StringIO(), delimiter=delimiter).writerows([("a", "b", "n"), *rows])
    (path := tmp_path_factory.getbasetemp() / "any.csv").write_bytes(
        saved.getvalue().encode(encoding)
    )
    assert [row.cells for row in read_table(path).rows] == rows
