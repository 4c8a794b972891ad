"""The same sheets in .xlsx, .xls and .ods, each written by another tool."""

import csv
import datetime as dt
import functools
import io
import struct
import zipfile
from dataclasses import dataclass

import pytest
import xlsxwriter
import xlwt
from conftest import ROOT
from odf import office, opendocument, style, table, text

FILES = ROOT / "tests" / "faults" / "files"
DAYS = [dt.date(2021, 3, day) for day in (1, 2, 3)]


@dataclass
class Cell:
    """A formula without a value has never been calculated."""

    value: object = None
    shown_as: str = "General"
    formula: str | None = None
    rows: int = 1


def cells_of(rows):
    for y, row in enumerate(rows):
        for x, it in enumerate(row):
            if isinstance(it, dt.date):
                yield y, x, Cell(it, "dd/mm/yyyy")
            elif it is not None:
                yield y, x, it if isinstance(it, Cell) else Cell(it)


def write_xlsx(path, sheets, from_1904=False):
    with xlsxwriter.Workbook(path, {"date_1904": from_1904}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.hide() if name == "hidden" else sheet.activate()
            for y, x, it in cells_of(rows):
                look = book.add_format({"num_format": it.shown_as})
                if it.rows > 1:
                    sheet.merge_range(y, x, y + it.rows - 1, x, "", look)
                if it.formula:
                    sheet.write_formula(y, x, it.formula, look, it.value or 0)
                else:
                    sheet.write(y, x, it.value, look)


def write_xls(path, sheets, from_1904=False):
    book = xlwt.Workbook()
    book.dates_1904 = from_1904
    results = []
    look_of = functools.cache(lambda code: xlwt.easyxf(num_format_str=code))
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        sheet.visibility = int(name == "hidden")
        for y, x, it in cells_of(rows):
            look = look_of(it.shown_as)
            if it.rows > 1:
                sheet.merged_ranges.append((y, y + it.rows - 1, x, x))
            if it.formula:
                results.append(it.value)
            if it.value == "#DIV/0!" and not it.formula:
                sheet.row(y).set_cell_error(x, it.value)
            else:
                sheet.write(y, x, xlwt.Formula(it.formula) if it.formula else it.value, look)
    book.save(saved := io.BytesIO())
    # xlwt stores an empty result for every formula.
    first, *rest = saved.getvalue().split(empty := b"\3\0\0\0\0\0\xff\xff")
    stored = [empty if it is None else struct.pack("<d", it) for it in results]
    path.write_bytes(first + b"".join(a + b for a, b in zip(stored, rest, strict=True)))


def ods_cell(it):
    cell = table.TableCell(numberrowsspanned=it.rows)
    if it.formula:
        cell.setAttribute("formula", f"of:={it.formula}")
    for kind, name, attribute in [
        (bool, "boolean", "booleanvalue"),
        (dt.date, "date", "datevalue"),
        (int | float, "percentage" if "%" in it.shown_as else "float", "value"),
    ]:
        if isinstance(it.value, kind):
            cell.setAttribute("valuetype", name)
            cell.setAttribute(attribute, it.value.isoformat() if name == "date" else str(it.value).lower())
            cell.addElement(text.P(text="shown otherwise"))
            return cell
    if it.value is not None:
        cell.setAttribute("valuetype", "string")
        cell.addElement(comment := office.Annotation())
        comment.addElement(text.P(text="a comment"))
        for line in it.value.splitlines():
            cell.addElement(text.P(text=line))
    return cell


def write_ods(path, sheets, from_1904=False):
    book = opendocument.OpenDocumentSpreadsheet()
    book.automaticstyles.addElement(hidden := style.Style(name="hidden", family="table"))
    hidden.addElement(style.TableProperties(display="false"))
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=name, stylename=name))
        cells = {(y, x): it for y, x, it in cells_of(rows)}
        covered = {(y + i, x) for (y, x), it in cells.items() for i in range(1, it.rows)}
        for y, row in enumerate(rows):
            sheet.addElement(line := table.TableRow())
            for x in range(len(row)):
                is_covered = (y, x) in covered
                line.addElement(
                    table.CoveredTableCell() if is_covered else ods_cell(cells.get((y, x), Cell()))
                )
    book.save(str(path))


@pytest.fixture(params=[write_xlsx, write_xls, write_ods])
def save(request, epic):
    return lambda sheets, **options: request.param(epic.folder / "book", sheets, **options)


def daily(*columns, headings=("n",)):
    return {"one": [["date", *headings], *zip(DAYS, *columns, strict=True)]}


def values(epic, *words):
    _, *rows = csv.reader(io.StringIO(epic("data", "book", *(words or ["--column=n"])).stdout))
    assert [when for when, _ in rows] == list(map(str, DAYS))
    return [float(value) if value else None for _, value in rows]


def refusal(epic, *words):
    return epic("data", "book", *(words or ["--column=n"]), status=1).stderr


@pytest.mark.parametrize("from_1904", [False, True])
@pytest.mark.parametrize("shown_as", ["General", "0%", '0 "mg/day"', "#,##0.0", "[Red]0"])
def test_the_stored_value_is_read_and_not_the_shown(epic, save, shown_as, from_1904):
    for numbers in ([1.234, 44256, 0.07], [-3, 12.34, 1e15]):
        save(daily([Cell(it, shown_as) for it in numbers]), from_1904=from_1904)
        assert values(epic) == numbers


def test_numbers_side_by_side_keep_their_columns(epic, save):
    save(daily([1, 2, 3], [None] * 3, [4, None, 6], [7, 8, 9], headings=["a", "", "n", "b"]))
    assert values(epic) == [4, None, 6]
    assert values(epic, "--column=b") == [7, 8, 9]


@pytest.mark.parametrize("heading", ["new\r\ncases", "año 日本 😀", "a, b", "a_x0041_"])
def test_a_heading_is_read_as_it_was_typed(epic, save, heading):
    save(daily([5, 8, 13], headings=[heading]))
    assert epic.rows("data", "book")[1]["column"] == " ".join(heading.split())


@pytest.mark.parametrize(("value", "shown"), [(True, "TRUE"), ("#DIV/0!", "#DIV/0!")])
def test_truths_and_errors_are_not_numbers(epic, save, value, shown):
    save(daily([5, value, 13]))
    assert shown in refusal(epic)


def test_a_formula_gives_its_result(epic, save):
    save(daily([Cell(it, formula="1+1") for it in (5, 0, 2.5)]))
    assert values(epic) == [5, 0, 2.5]


def test_a_formula_that_was_never_calculated_is_refused(epic, save):
    save(daily([5, 0, 0], [5, Cell(formula="B2+B3"), Cell(formula="B3+B4")], headings=["typed", "n"]))
    assert "calculated" in refusal(epic).lower()
    assert values(epic, "--column=typed") == [5, 0, 0]


def test_sheets_are_chosen_alike(epic, save):
    save({name: daily([n] * 3)["one"] for n, name in enumerate(["hidden", "Shown", "Zürich"])})
    assert values(epic) == [1] * 3
    assert "reading sheet 'Shown'" in epic("data", "book").stderr
    for name, n in [("hidden", 0), ("zürich", 2), ("3", 2)]:
        assert values(epic, "--column=n", "--sheet", name) == [n] * 3
    assert "'Zürich'" in refusal(epic, "--sheet=Bern")


def test_a_merged_label_is_repeated_and_a_merged_count_is_not(epic, save):
    counts = [Cell(5, rows=2), 99, 13]
    rows = zip([Cell("A", rows=3), "unseen", None], DAYS, counts, strict=True)
    save({"one": [["place", "date", "n"], *rows, ["B", DAYS[0], 1]]})
    assert values(epic, "--column=n", "--where=place=A") == [5, None, 13]


def test_an_xls_with_many_texts(epic):
    rows = [[t, f"place {t} " + "é日"[t % 2] * 200, t] for t in range(25_000)]
    write_xls(epic.folder / "book", {"one": [["t", "place", "n"], *rows]})
    for t, place, n in rows[::6001]:
        found = epic.rows("data", "book", "--column=n", "--date=t", f"--where=place={place}")
        assert found == [{"t": str(t), "value": str(n)}]


def test_the_xlsx_files_that_were_misread(epic):
    (epic.folder / "book").write_bytes((FILES / "escape_in_header.xlsx").read_bytes())
    assert values(epic, "--column=new cases") == [5, 8, 13]
    (epic.folder / "book").write_bytes((FILES / "formulas_never_calculated.xlsx").read_bytes())
    assert "calculated" in refusal(epic, "--column=total").lower()


def rewrite(path, part, old, new):
    with zipfile.ZipFile(path) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    assert old.encode() in parts[part]
    parts[part] = parts[part].replace(old.encode(), new.encode())
    with zipfile.ZipFile(path, "w") as book:
        for name, content in parts.items():
            book.writestr(name, content)


@pytest.mark.parametrize(
    ("write", "change"),
    [
        (write_xlsx, ("xl/workbook.xml", 'fullCalcOnLoad="1"', "")),
        (write_ods, ("meta.xml", "ODFPY", "LibreOffice")),
    ],
)
def test_zeros_are_believed_if_the_workbook_was_calculated(epic, write, change):
    write(epic.folder / "book", daily([Cell(0, formula="1-1")] * 3))
    assert "calculated" in refusal(epic).lower()
    rewrite(epic.folder / "book", *change)
    assert values(epic) == [0, 0, 0]


def test_an_array_formula_covers_its_whole_range(epic):
    with xlsxwriter.Workbook(epic.folder / "book") as book:
        sheet = book.add_worksheet()
        sheet.write_row("A1", ["t", "m", "n"])
        sheet.write_column("A2", [1, 2])
        sheet.write_array_formula("B2:C3", "{=A2:A3*2}")
    assert "calculated" in refusal(epic).lower()


def with_ods_rows(epic, rows):
    write_ods(epic.folder / "book", daily([5, 8, 13]))
    rewrite(epic.folder / "book", "content.xml", "</table:table>", rows + "</table:table>")


def repeated(rows, columns, cell):
    return (
        f'<table:table-row table:number-rows-repeated="{rows}">'
        f'<table:table-cell table:number-columns-repeated="{columns}" {cell}</table:table-row>'
    )


def test_ods_repeats_rows_and_cells(epic):
    with_ods_rows(epic, repeated(2_000_000, 16384, "/>"))
    assert values(epic) == [5, 8, 13]
    write_ods(epic.folder / "book", {"one": [["t", "n"], [1, 1]]})
    rows = repeated(3, 2, 'office:value-type="float" office:value="2"/>')
    rewrite(epic.folder / "book", "content.xml", "</table:table>", rows + "</table:table>")
    assert [it["value"] for it in epic.rows("data", "book", "--column=n", "--sum")] == ["1", "6"]


@pytest.mark.parametrize(
    ("rows", "columns", "length"), [(10**6, 16000, 1), (10**30, 1, 1), (1, 10**30, 1), (10**6, 1, 1000)]
)
def test_ods_cannot_repeat_past_the_limits(epic, rows, columns, length):
    with_ods_rows(epic, repeated(rows, columns, f"><text:p>{'a' * length}</text:p></table:table-cell>"))
    assert "than the limit" in refusal(epic)


def test_encrypted_workbooks_are_named(epic):
    path = epic.folder / "book"
    write_ods(path, daily([5, 8, 13]))
    end = "</manifest:manifest>"
    rewrite(path, "META-INF/manifest.xml", end, "<manifest:encryption-data/>" + end)
    assert "encrypted" in refusal(epic)
    whole = (FILES / "cases.xls").read_bytes()
    # The record after the first becomes FILEPASS.
    path.write_bytes(whole.replace(b"\xe1\0\2\0", b"\x2f\0\2\0", 1))
    assert "encrypted" in refusal(epic)
    path.write_bytes(
        whole.replace(*(it.encode("utf-16-le") for it in ("Workbook" + "\0" * 8, "EncryptedPackage")))
    )
    assert "encrypted" in refusal(epic)
