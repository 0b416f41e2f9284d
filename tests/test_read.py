"""Files as people save them give the same result as clean ones, or a message that says what to do."""

import gzip
import io
import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

import linkinit as li
from linkinit.readers import records, rows, source

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
TABLE = "site,wren,puffin,mésange\nNA,1,0,1\n007,0,1,0\nÖland,1,1,0\n"
EXPECTED = pd.DataFrame(
    [[1, 0, 1], [0, 1, 0], [1, 1, 0]], ["NA", "007", "Öland"], ["wren", "puffin", "mésange"]
)
RECORDS = "site,bird,year\nNA,wren,1990\n007,puffin,2000\nNA,wren,1995\n007,wren,1993\n"
COLUMNS = {"entity": "site", "signal": "bird", "time": "year"}


def read(content, **options):
    return li.read(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


def cells(one, zero, separator=","):
    body = [[name, *(one if cell else zero for cell in row)] for name, row in EXPECTED.iterrows()]
    return "".join(separator.join(row) + "\n" for row in [["site", *EXPECTED], *body])


def zipped(**files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name.replace("_", "."), content)
    return buffer.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, lines in sheets.items():
        page = book.create_sheet(name)
        for line in lines:
            page.append(line)
        for cell in (cell for line in page for cell in line if cell.value == 7):
            cell.number_format = "000"
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


SHEET = [
    ["Birds"],
    [],
    [None, "site", *EXPECTED],
    [None, "NA", 1, 0, True],
    [None, 7, 0, 1.0, 0],
    [None, "Öland", "1", 1, 0],
]
SAME = {
    "clean": TABLE,
    **{name: TABLE.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "crlf": TABLE.replace("\n", "\r\n"),
    "cr": TABLE.replace("\n", "\r"),
    "decomposed accents": TABLE.replace("é", "e\u0301"),
    "tabs": cells("1", "0", "\t"),
    "spaces": cells("1", "0", "   "),
    "decimal commas": cells("1,0", "0,0", ";"),
    "sep line": "sep=;\n" + cells("1", "0", ";"),
    "titles": "Birds, by site\n\nCounted in 1990\n" + TABLE,
    "padded titles": "Birds,,,\nYear,1990,,\n,,,\n" + TABLE,
    "empty rows and columns": "\n" + cells("1", "0", ",,").replace("\n", ",\n,,,\n"),
    "spaces around": cells("1\xa0", "0", " , "),
    "R header": TABLE.removeprefix("site,"),
    "R write.table": '"wren" "puffin" "mésange"\n"NA" 1 0 1\n"007" 0 1 0\n"Öland" 1 1 0\n',
    "empty corner": TABLE.removeprefix("site"),
    **{
        f"{one}/{zero}": cells(one, zero)
        for one, zero in [("1.0", "0.0"), ("TRUE", "false"), ("Yes", "NO"), ("x", ""), ("+", "-"), ("1", "")]
    },
    "counts": "site,wren,puffin,mésange\nNA,12,0,3\n007,0,2,0\nÖland,1,40,0\n",
    "gzip": gzip.compress(TABLE.encode()),
    "zip": zipped(birds_csv=TABLE),
    "xlsx": workbook(birds=SHEET),
    "zipped xlsx": zipped(birds_xlsx=workbook(birds=SHEET)),
}


@pytest.mark.parametrize("name", SAME)
def test_same_table(name):
    pd.testing.assert_frame_equal(read(SAME[name]).to_frame(), EXPECTED)


def test_windows_1252_is_read_and_said():
    with pytest.warns(UserWarning, match="Windows-1252. If 'mésange' is wrong"):
        pd.testing.assert_frame_equal(read(TABLE.encode("cp1252")).to_frame(), EXPECTED)


@pytest.mark.parametrize(
    ("text", "entities", "signals"),
    [
        ("1,0,1\n0,1,0\n1,1,0", "123", "123"),
        ("3 3\n1 0 1\n0 1 0\n1 1 0", "123", "123"),
        ("x,,x\n,x,\nx,x,", "123", "123"),
        ("a,b,c\n1,0,1\n0,1,0\n1,1,0", "123", "abc"),
        ("a,1,0,1\nb,0,1,0\nc,1,1,0", "abc", "123"),
        ("a,x,,x\nb,,x,\nc,x,x,", "abc", "123"),
        ("site,4,5,6\n7,1,0,1\n8,0,1,0\n9,1,1,0", "789", "456"),
        (",0,1,2\n0,1,0,1\n1,0,1,0\n2,1,1,0", "012", "012"),
        ("k,x,y,n\na,1,0,1\nb,0,1,0\nc,1,1,0", "abc", "xyn"),
    ],
)
def test_labels_are_found(text, entities, signals):
    expected = pd.DataFrame(EXPECTED.to_numpy(), list(entities), list(signals))
    pd.testing.assert_frame_equal(read(text).to_frame(), expected)


def with_column(name, *values):
    return "".join(f"{line},{cell}\n" for line, cell in zip(TABLE.split(), [name, *values], strict=True))


@pytest.mark.parametrize(
    ("content", "message", "answer"),
    [
        (TABLE.replace("007,0", "007,"), r"line 3 \(row '007', column 'wren'\).*blank=", {"blank": "absent"}),
        (with_column("Total", 2, 1, 2), "'Total' looks like a column of totals", {"drop": "Total"}),
        (TABLE + "alle,2,2,1\n", "'alle' looks like a row of totals", {"drop": ["alle"]}),
        (
            with_column("Breite", 57.3, 56.1, 56.7),
            "'Breite' looks like a column of measurements",
            {"drop": "Breite"},
        ),
        (with_column("km2", 1656, 875, 0), "'km2' looks like", {"drop": "km2"}),
        (with_column("area_ha", 1, 1, 9), "'area_ha' looks like", {"drop": "area_ha"}),
        (with_column("lon", -6.2, -6, 16), "'-6.2' on line 2", {"drop": "lon"}),
        (with_column("seen by", "", "Ann", ""), r"'Ann' on line 3.*drop=\['seen by'\]", {"drop": "seen by"}),
        (TABLE + "007,0,0,0\n", "'007' stands on line 3 and line 5", {"duplicates": "merge"}),
        (with_column("wren", 1, 0, 0), "'wren' stands on column 2 and column 5", {"duplicates": "merge"}),
        (TABLE + "Source: a survey\n", "Line 5 has fewer cells", {"drop": "Source: a survey"}),
        ("group,small,large,small\n" + TABLE, "'wren' on line 2.*skip=", {"skip": 1}),
        (workbook(birds=SHEET, notes=[["hello"]]), "2 sheets: 'birds', 'notes'", {"sheet": "birds"}),
        (zipped(a_csv=TABLE, b_txt="hello"), "2 files", {"sheet": "a.csv"}),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_doubt_is_named_and_can_be_settled(content, message, answer):
    with pytest.raises(ValueError, match=message):
        read(content)
    pd.testing.assert_frame_equal(read(content, **answer).to_frame(), EXPECTED)


def test_unknown_cells():
    table = read("site,a,b,c\nx1,NA,1,0\nx2,1,?,\n", blank="unknown").to_frame()
    np.testing.assert_array_equal(table, [[np.nan, 1, 0], [1, np.nan, np.nan]])


def test_counts_that_could_be_something_else():
    with pytest.raises(ValueError, match="labels or counts"):
        read("k,a,b\n11,0,4\n12,3,0\n13,0,1\n")
    assert list(read("k,a,b\n11,0,4\n12,3,0\n13,0,1\n", labels="both").entities) == ["11", "12", "13"]
    with pytest.warns(UserWarning, match="Fläche"):
        read("site,a,b,Fläche\np,0,4,120\nq,3,0,80\nr,0,1,95\n")


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "empty"),
        ("site,a,b\n", {}, "at least two rows"),
        (RECORDS, {}, "entity= and signal="),
        ("site,species\n1,17\n1,18\n2,17\n", {}, "entity= and signal="),
        (TABLE.replace("Öland", "Сахалин").replace("é", "e").encode("cp1251"), {}, "Line 4 is not UTF-8"),
        (TABLE.encode() + b"Mal\xf6,1,0,0\n", {}, "Line 5 is not UTF-8"),
        (gzip.compress(TABLE.encode())[:-9], {}, "cut short"),
        (workbook(birds=SHEET)[:2000], {}, "cut short"),
        (TABLE, {"step": 2}, "needs time="),
        (TABLE, {"entity": "site"}, "both entity= and signal="),
        (TABLE, {"blank": 0}, "blank must be"),
        (TABLE, {"drop": "gull"}, "no row or column"),
        (RECORDS, COLUMNS | {"signal": "species"}, "no column 'species'. Line 1 has: site, bird, year"),
        (RECORDS, COLUMNS | {"transpose": True}, "for tables"),
        (RECORDS + "Skye, Isle of,wren,1990\n", COLUMNS, "Line 6 has 4 cells"),
        (RECORDS + 'Skye,wren,"1990\nMull,wren,1991\n', COLUMNS, "quotation mark on line 6"),
        (RECORDS + "Skye,wren,NA\n", COLUMNS, "line 6 has no 'year'"),
        (RECORDS + "Skye,,1990\n", COLUMNS, "line 6 has no 'bird'"),
        (RECORDS + "Skye,wren,1990-1995\n", COLUMNS, "'1990-1995' on line 6"),
        (RECORDS + "Skye,wren,1990.5\n", COLUMNS, "step="),
        (RECORDS + "Skye,wren,1990-05-04\n", COLUMNS, "too coarse"),
        (RECORDS + "Skye,wren,1e12\n", COLUMNS, "the limit is 1,000,000"),
        (RECORDS.replace("year", "age"), COLUMNS | {"time": "age"}, "ages=True"),
        ("site,bird,date\na,wren,45311\n", COLUMNS | {"time": "date"}, "day number"),
        (RECORDS + "Skye,wren,9999\n", COLUMNS, "'9999' on line 6 looks like a code"),
        (RECORDS + "Skye,wren,-99\n", COLUMNS, "'-99' on line 6 looks like a code"),
        ("site,bird,year\na,wren,98\nb,wren,1\n", COLUMNS, "'1' on line 3 .* two digits"),
        ("state,belt,lottery\nOhio,1986,1974\nUtah,1986,\n", {}, "look like years"),
        ("id,q1,q2,q3,q4\nA,1,2,2,1\nB,2,NA,1,1\n", {}, "If 2 means no"),
        (RECORDS, COLUMNS | {"blank": "absent"}, "the column that value= names"),
        ("2 3 (A B C)\nfern 100\npalm 01\n", {}, "Line 3"),
        ("3 2 (A B)\nfern 10\npalm 01\n", {}, "promises 3 taxa"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_refusals(content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


def first_seen(data):
    return {
        (data.entities[i], data.signals[u]): data.times[data._first[i, u]] for i, u in np.argwhere(data._ones)
    }


FIRST = {("NA", "wren"): 1990, ("007", "puffin"): 2000, ("007", "wren"): 1993}


@pytest.mark.parametrize(
    "content",
    [
        RECORDS,
        "Sightings\nsite,unknown\n\n" + RECORDS.upper()[:15] + RECORDS[15:],
        RECORDS.replace(",", " ; ").encode("utf-16"),
        RECORDS.replace("\n", ",\n"),
        "site bird year\n1 NA wren 1990\n2 007 puffin 2000\n3 007 wren 1993.0\n",
        RECORDS + RECORDS,
        workbook(birds=[line.split(",") for line in RECORDS.split()]),
    ],
    ids=range(7),
)
def test_same_records(content):
    data = read(content, **COLUMNS)
    assert first_seen(data) == FIRST and list(data.times) == list(range(1990, 2001))


def test_near_twins_among_labels_are_pointed_out():
    with pytest.warns(UserWarning, match=r"\['wren', 'Wren.'\] differ only"):
        read(RECORDS + "NA,Wren.,1990\n", **COLUMNS)


@pytest.mark.parametrize(
    ("yes", "no", "answer", "cell"),
    [
        ("x", "", {"blank": "absent"}, 0),
        ("x", "", {"blank": "unknown"}, np.nan),
        ("1", "NA", {}, np.nan),
        ("detected", "not detected", {}, 0),
        ("oui", "non", None, None),
        ("3", "-99", None, None),
    ],
)
def test_a_record_that_may_be_no_presence(yes, no, answer, cell):
    text = f"site,bird,present\na,wren,{yes}\nb,wren,{no}\nb,gull,{yes}\n"
    names = {"entity": "site", "signal": "bird"}
    with pytest.raises(ValueError, match="on line 3. Pass value='present'"):
        read(text, **names)
    assert read(text, **names, value=False).to_frame().loc["b", "wren"] == 1
    if answer != {}:
        with pytest.raises(ValueError, match="on line [23]"):
            read(text, **names, value="present")
    if answer is not None:
        np.testing.assert_equal(
            read(text, **names, value="present", **answer).to_frame().loc["b", "wren"], cell
        )


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (RECORDS + "Skye,wren,0\n", COLUMNS | {"step": 10}, "code for a missing year"),
        (RECORDS + "Skye,NA,1990\n", COLUMNS, "signal is called 'NA'"),
        ("id,q1,q2,q3\nA,1,2,2\nB,2,,1\nC,1,1,1\n", {}, "If 2 means no"),
    ],
    ids=range(3),
)
def test_warnings(content, options, message):
    with pytest.warns(UserWarning, match=message):
        read(content, **options)


def test_records_in_a_frame():
    frame = pd.read_csv(io.StringIO(RECORDS), dtype={"site": str}, keep_default_na=False)
    assert (
        first_seen(li.read(frame, **COLUMNS))
        == first_seen(li.read(frame.set_index("site"), **COLUMNS))
        == FIRST
    )


def test_incomplete_records_can_be_dropped():
    with pytest.warns(UserWarning, match="2 incomplete records were left out, the first on line 6"):
        assert first_seen(read(RECORDS + "007,gull,\n,wren,1990\n", **COLUMNS, incomplete="drop")) == FIRST


@pytest.mark.parametrize(
    ("early", "late", "options", "steps"),
    [
        ("2024-01-31", "2024-02-02", {}, 3),
        ("20240131", "20240202", {}, 3),
        ("202311", "202401", {}, 3),
        ("31.01.2024", "02.02.2024", {}, 3),
        ("1/31/2024", "2/2/2024", {}, 3),
        ("01/02/2024", "03/02/2024", {"day_first": True}, 3),
        ("01/02/2024", "03/02/2024", {"day_first": False, "step": "month"}, 3),
        ("2024-01", "2024-03", {}, 3),
        ("1691", "1700-06-01", {"step": "year"}, 10),
        ("2024-01-07", "2024-01-08", {"step": "week"}, 2),
        ("2024-01-01T12:00+02:00", "2024-01-01T12:00Z", {"step": "hour"}, 3),
        ("-10", "5", {"step": 5}, 4),
        ("23 Ma", "20.5 Ma", {"step": 0.5}, 6),
        ("12", "9", {"ages": True}, 4),
    ],
)
def test_times(early, late, options, steps):
    data = read(f"site,bird,year\nb,wren,{late}\na,wren,{early}\n", **COLUMNS, **options)
    assert data._first.ravel().tolist() == [steps - 1, 0] and len(data.times) == steps


@pytest.mark.parametrize(
    "dates",
    [
        ("01/02/2024", "03/02/2024"),
        ("13/01/2024", "01/13/2024"),
        ("1/2/24", "3/2/24"),
        ("2024-01-01/2024-03-01", "2024-01-01"),
        ("2024-02-30", "2024-01-01"),
        ("2024-13-01", "2024-01-01"),
    ],
)
def test_doubtful_dates(dates):
    with pytest.raises(ValueError, match="on line [23]"):
        read("site,bird,year\na,wren,{}\nb,wren,{}\n".format(*dates), **COLUMNS)


def test_dates_in_a_workbook():
    lines = [
        ["site", "bird", "year"],
        ["a", "wren", datetime(2024, 1, 2)],
        ["b", "wren", datetime(2024, 1, 5)],
    ]
    assert list(read(workbook(birds=lines), **COLUMNS).times) == list(
        pd.date_range("2024-01-02", "2024-01-05")
    )


GBIF = (
    "gbifID\tspecies\tcountryCode\tlocality\toccurrenceStatus\tyear\n"
    '1\tPasser a\tNA\t"The Hill\tPRESENT\t1990\n'
    "2\tPasser a\tZA\t\tABSENT\t1980\n"
    '3\tPasser b\tZA\t5" deep\tPRESENT\t1992\n'
    "4\t\tZA\t\tPRESENT\t\n"
)
META = "<archive><core><files><location>occurrence.txt</location></files></core></archive>"


@pytest.mark.parametrize(
    "content",
    [GBIF, zipped(x_csv=GBIF), zipped(verbatim_txt="no", meta_xml=META, occurrence_txt=GBIF)],
    ids=range(3),
)
def test_gbif(content):
    with pytest.raises(ValueError, match="GBIF download"):
        read(content)
    with pytest.warns(UserWarning, match="1 incomplete"):
        data = read(content, entity="countryCode", signal="species", time="year")
    assert first_seen(data) == {("NA", "Passer a"): 1990, ("ZA", "Passer b"): 1992}


def test_paleobiology_database():
    text = '"Data Provider","PBDB"\n"Records:"\n"occurrence_no","genus","max_ma","cc","cc"\n'
    text += (
        '"1","Aus","227","NA","NA"\n"2","Aus","208.5","US","US"\n"3","NO_GENUS_SPECIFIED","227","US","US"\n'
    )
    with pytest.warns(UserWarning, match="1 incomplete"):
        data = read(text, entity="cc", signal="genus", time="max_ma", step=10)
    assert first_seen(data) == {("NA", "Aus"): 230, ("US", "Aus"): 210}
    with pytest.raises(ValueError, match="differ on line 5"):
        read(text.replace('"US","US"', '"US","UK"'), entity="cc", signal="genus")


@pytest.mark.parametrize(
    "pack", [lambda content: gzip.compress(content, 9), lambda content: zipped(a_csv=content)]
)
def test_an_archive_that_unpacks_too_far(pack):
    with pytest.raises(ValueError, match="unpacks to more than 256 MB"):
        read(pack(b"0," * (2**27 + 1)))


def test_limits(monkeypatch):
    with pytest.raises(ValueError, match="the limit is 50,000,000"):
        read("a,b\n" + "".join(f"{k},{k}\n" for k in range(8000)), entity="a", signal="b")
    for module, name, content, options in [
        (rows, "MOST_CELLS", TABLE, {}),
        (records, "MOST_RECORDS", RECORDS, COLUMNS),
        (source, "MOST_BYTES", TABLE, {}),
    ]:
        with monkeypatch.context() as patch, pytest.raises(ValueError, match="limit"):
            patch.setattr(module, name, 3)
            read(content, **options)


@pytest.mark.filterwarnings("default::UserWarning")
@pytest.mark.parametrize(
    ("name", "options", "shape", "ones", "entity"),
    [
        ("pbdb_data.csv", {"entity": "cc", "signal": "genus"}, (24, 118), 163, "NA"),
        ("M_PL_006.csv", {}, (17, 61), 146, "Vicia sativa"),
        ("finches.csv", {"transpose": True}, (17, 13), 122, "Santa.Cruz"),
        ("Psychotria_geog.data", {}, (4, 19), 19, "K"),
    ],
)
def test_real_files(real_data, name, options, shape, ones, entity):
    if not (real_data / "formats" / name).exists():
        pytest.skip(f"LINKINIT_DATA has no formats/{name}")
    table = li.read(real_data / "formats" / name, **options).to_frame()
    assert (table.shape, table.sum().sum()) == (shape, ones) and entity in table.index
