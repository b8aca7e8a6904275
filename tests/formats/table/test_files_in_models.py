"""series() and csv() as a user meets them, from text files and workbooks."""

import math
import zipfile

import pytest
from program import refusal, result, table

GROWTH = """
    state I = 10
    input b = series("{}", "b"{})
    I' = (b - 0.2)*I
"""


def save_workbook(path, sheets, strings=(), book_settings=""):
    """`sheets` maps names to the XML of their rows. Style 1 is a built-in date, 2 a custom one, 3 no date."""
    relations = "".join(
        f'<Relationship Id="r{i}" Type="x/worksheet" Target="worksheets/s{i}.xml"/>'
        for i in range(len(sheets))
    )
    listed = "".join(f'<sheet name="{name}" r:id="r{i}"/>' for i, name in enumerate(sheets))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{relations}</Relationships>")
        book.writestr(
            "xl/workbook.xml", f'<workbook xmlns:r="r">{book_settings}<sheets>{listed}</sheets></workbook>'
        )
        book.writestr("xl/sharedStrings.xml", "<sst>" + "".join(f"<si>{s}</si>" for s in strings) + "</sst>")
        book.writestr(
            "xl/styles.xml",
            '<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[$-40C]d mmm yyyy"/>'
            '<numFmt numFmtId="165" formatCode="0.0 &quot;days&quot;;[Red]0"/></numFmts>'
            '<cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/>'
            '<xf numFmtId="164"/><xf numFmtId="165"/></cellXfs></styleSheet>',
        )
        for i, rows in enumerate(sheets.values()):
            book.writestr(f"xl/worksheets/s{i}.xml", f"<worksheet><sheetData>{rows}</sheetData></worksheet>")


@pytest.mark.parametrize(("flag", "area"), [("", 5 + 3 + 1), (", step", 6 + 4 + 1)])
def test_a_series_drives_a_simulation(write, flag, area):
    write("t;b\n20;0,2\n0;0,6\n5;NA\n10;0,4\n", "b.csv")
    rows = table("simulate", write(GROWTH.format("b.csv", flag)), "--until", 25, "--every", 25)
    assert rows["I"][-1] == pytest.approx(10 * math.exp(area - 0.2 * 25), rel=1e-7)


def test_analyze_takes_a_series_at_the_start(write):
    write("date,contact\n2024-03-01,0.6\n2024-03-11,0.1\n", "c.csv")
    model = """
        state S = 990, I = 10, R = 0
        input b = series("c.csv", "contact")
        S -> I : b*S*I/1000
        I -> R : 0.2*I
    """
    assert result("analyze", write(model))["r0"]["value"] == pytest.approx(3)


def test_two_series_with_dates_share_one_calendar(write):
    write("date,a\n2024-03-01,0\n2024-03-11,10\n", "a.csv")
    write("date,b\n2024-03-06,5\n2024-03-11,10\n", "b.csv")
    model = """
        input a = series("a.csv", "a"), b = series("b.csv", "b")
        state x = 0
        x' = 0
    """
    rows = table("simulate", write(model), "--until", 7, "--every", 7, "--columns", "a,b")
    assert [rows["a"][-1], rows["b"][-1]] == pytest.approx([7, 7])


def test_a_series_cannot_have_two_values_at_one_time(write):
    write("t,b\n0,1\n1,2\n1,3\n", "b.csv")
    assert "b.csv:4:1: error: this time is repeated" in refusal("simulate", write(GROWTH.format("b.csv", "")))


@pytest.mark.parametrize(("settings", "shift"), [("", 0), ('<workbookPr date1904="1"/>', 1462)])
def test_a_workbook_gives_its_dates_strings_and_formulas(write, tmp_path, settings, shift):
    rows = (
        '<row r="2"><c r="B2" t="s"><v>0</v></c><c r="AA2" t="inlineStr"><is><t> B </t></is></c></row>'
        f'<row r="3"><c r="B3" s="1"><v>{45352 - shift}</v></c><c r="AA3" s="3"><v>1.234</v></c></row>'
        f'<row r="5"><c r="B5" s="2"><v>{45362 - shift}</v></c><c r="AA5"><f>2/5</f><v>0.4</v></c></row>'
        '<row r="6"><c r="B6" t="s"><v>1</v></c><c r="AA6" t="str"><v>0,2</v></c></row>'
    )
    notes = '<row><c t="inlineStr"><is><t>Made up</t></is></c></row>'
    strings = ["<r><t>Da</t></r><r><t>te</t></r>", "<t>21 mars 2024</t>"]
    save_workbook(tmp_path / "b.xlsx", {"Notes": notes, "Rates": rows}, strings, settings)
    model = write(GROWTH.format("b.xlsx", ""))
    assert list(table("simulate", model, "--until", 20, "--every", 10, "--columns", "b")["b"]) == [
        1.234,
        0.4,
        0.2,
    ]


def test_a_bad_cell_of_a_workbook_is_named_by_its_row(write, tmp_path):
    rows = (
        '<row r="1"><c t="str"><v>t</v></c><c t="str"><v>b</v></c></row>'
        '<row r="7"><c><v>0</v></c><c><f>A1*2</f></c></row>'
    )
    save_workbook(tmp_path / "b.xlsx", {"Rates": rows})
    said = refusal("simulate", write(GROWTH.format("b.xlsx", "")))
    assert "b.xlsx:7:" in said and "no saved result" in said


def test_input_past_the_limits_is_refused(write, tmp_path):
    save_workbook(tmp_path / "b.xlsx", {"Rates": ""})
    data = bytearray((tmp_path / "b.xlsx").read_bytes())
    size_of_sheet = data.rindex(b"PK\x01\x02") + 24
    data[size_of_sheet : size_of_sheet + 4] = (300 << 20).to_bytes(4, "little")
    (tmp_path / "b.xlsx").write_bytes(data)
    assert "limit of 256 MB" in refusal("simulate", write(GROWTH.format("b.xlsx", "")))
    with open(tmp_path / "b.csv", "wb") as sparse:
        sparse.truncate(129 << 20)
    assert "limit of 128 MB" in refusal("simulate", write(GROWTH.format("b.csv", "")))


def test_an_array_follows_the_labels_of_a_utf16_file(write, tmp_path):
    (tmp_path / "c.txt").write_bytes("\tÂgé\tjeune\r\nÂgé\t4\t3\r\njeune\t2\t1,5\r\n".encode("utf-16"))
    model = """
        set age = jeune, age_
        param C[age, age] = csv("c.txt")
        state x = 0
        x' = 0
    """
    rows = table("simulate", write(model), "--until", 1, "--every", 1, "--columns", "C")
    assert [column[0] for name, column in rows.items() if name != "t"] == [1.5, 2, 3, 4]
