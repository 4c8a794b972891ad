"""Tables in archives, and the formats that epic only names."""

import bz2
import csv
import gzip
import io
import lzma
import os
import random
import struct
import subprocess
import tarfile
import zipfile

import openpyxl
import pytest
from conftest import IS_SANITIZED, ROOT

FILES = ROOT / "tests" / "faults" / "files"
TABLE = b"date,cases\n2021-03-01,5\n2021-03-02,8\n2021-03-03,13\n"
OTHER = b"date,cases\n2021-03-01,1\n"
CASES = [["2021-03-01", "5"], ["2021-03-02", "8"], ["2021-03-03", "13"]]


def zipped(members, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def tarred(members, form=tarfile.PAX_FORMAT):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w", format=form) as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            member.type = tarfile.DIRTYPE if name.endswith("/") else tarfile.REGTYPE
            archive.addfile(member, io.BytesIO(content))
    return packed.getvalue()


def zstd(content):
    return subprocess.run(["zstd", "-c"], input=content, capture_output=True, check=True).stdout


STREAMS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress, "zst": zstd}
PACKERS = STREAMS | {
    "zip": lambda content: zipped({"a.csv": content}),
    "tar.gz": lambda content: gzip.compress(tarred({"./a.csv": content}, tarfile.GNU_FORMAT)),
}


def cases(epic, content, *words):
    # The name says nothing of the format.
    (epic.folder / "a.dat").write_bytes(content)
    return list(csv.reader(io.StringIO(epic("data", "a.dat", "--column=cases", *words).stdout)))[1:]


def refusal(epic, content, *words):
    (epic.folder / "a.dat").write_bytes(content)
    return epic("data", "a.dat", "--column=cases", *words, status=1).stderr


@pytest.mark.parametrize(
    "name", ["cases.csv.gz", "cases.zip", "cases.xls", "cases.ods", "dates_from_1904.xlsx"]
)
def test_the_files_that_were_refused_or_misread(epic, name):
    assert cases(epic, (FILES / name).read_bytes()) == CASES


@pytest.mark.parametrize("kind", PACKERS)
def test_any_table_can_be_packed(epic, kind):
    for content in (TABLE, TABLE.decode().encode("utf-16"), (FILES / "cases.ods").read_bytes()):
        assert cases(epic, PACKERS[kind](content)) == CASES


def test_standard_input_can_be_packed(epic):
    with (FILES / "cases.csv.gz").open("rb") as file:
        assert "2021-03-03,13" in epic("data", "-", "--column=cases", stdin=file).stdout


@pytest.mark.parametrize("kind", STREAMS)
def test_streams_that_were_joined_are_all_read(epic, kind):
    first, second = STREAMS[kind](TABLE[:24]), STREAMS[kind](TABLE[24:])
    assert cases(epic, first + second) == CASES
    assert "damaged" in refusal(epic, first + b"?" + second[1:])


@pytest.mark.parametrize("kind", PACKERS)
def test_a_damaged_file_is_never_half_read(epic, kind):
    packed = PACKERS[kind](TABLE)
    for length in (len(packed) // 2, len(packed) - 8, len(packed) - 1):
        assert "damaged or cut short" in refusal(epic, packed[:length])
    altered = bytearray(packed)
    altered[40] ^= 1
    assert "damaged" in refusal(epic, altered)


def test_checksums_are_verified(epic):
    for packed in (gzip.compress(TABLE, 0), zipped({"a.csv": TABLE}, zipfile.ZIP_STORED)):
        assert "damaged" in refusal(epic, packed.replace(b",13", b",14"))


def test_a_tar_file_that_is_cut_between_its_members(epic):
    assert "cut short" in refusal(epic, tarred({"a.csv": TABLE, "b.csv": OTHER}, tarfile.GNU_FORMAT)[:1024])


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_what_comes_with_a_table_is_passed_over(epic, pack):
    others = ["d/README.txt", "LICENSE", "d/codebook.pdf", "__MACOSX/d/._a.csv", "d/.DS_Store"]
    members = {"d/": b""} | dict.fromkeys(others, OTHER)
    assert cases(epic, pack(members | {"d/a.csv": TABLE})) == CASES
    assert "holds no table" in refusal(epic, pack(members))


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_one_of_several_tables_must_be_chosen(epic, pack):
    packed = pack({"old/a.csv": OTHER, "new/a.csv": TABLE, "new/Zürich.csv": TABLE})
    message = refusal(epic, packed)
    assert "'old/a.csv', 'new/a.csv' and 'new/Zürich.csv'" in message and "--sheet" in message
    for name in ("new/a.csv", "Zürich.csv", "zürich"):
        assert cases(epic, packed, "--sheet", name) == CASES
    assert "each of 'old/a.csv' and 'new/a.csv'" in refusal(epic, packed, "--sheet=a.csv")
    assert "no file 'b.csv'" in refusal(epic, packed, "--sheet=b.csv")


def test_a_sheet_of_a_workbook_in_an_archive(epic):
    book = openpyxl.Workbook()
    book.active.append(["notes"])
    book.create_sheet("cases")
    for row in [["date", "cases"], *CASES]:
        book["cases"].append(row)
    book.save(saved := io.BytesIO())
    members = {"d/cases.xlsx": saved.getvalue()}
    assert cases(epic, zipped(members), "--sheet=cases") == CASES
    for name in ("d/cases.xlsx/cases", "cases.xlsx/2"):
        assert cases(epic, zipped(members | {"b.csv": OTHER}), "--sheet", name) == CASES


def test_a_library_that_cannot_be_loaded_is_named(epic):
    epic.write("libarchive.so.13", "")
    without = os.environ | {"LD_LIBRARY_PATH": str(epic.folder)}
    assert "install libarchive13" in epic("data", FILES / "cases.zip", status=1, env=without).stderr
    epic("data", FILES / "cases.csv.gz", env=without)


def test_an_encrypted_archive_is_named(epic):
    packed = bytearray(zipped({"a.csv": TABLE}))
    for flags in (6, packed.index(b"PK\1\2") + 8):
        packed[flags] |= 1
    assert "encrypted" in refusal(epic, packed)


@pytest.mark.parametrize("kind", ["gz", "zst", "zip"])
def test_a_table_that_is_measured_before_it_is_kept(epic, kind):
    padded = TABLE.replace(b"cases", b"cases,note").replace(b"\n2", b"\n" * 6_000_000 + b"2")
    assert cases(epic, PACKERS[kind](padded)) == CASES


def bombs(kind):
    if kind in STREAMS:
        return STREAMS[kind](b"1,2\n" * 250_000 if kind != "bz2" else b"0" * 1_000_000) * 1000
    if kind == "nested":
        return zipped({"a.gz": bombs("gz")})
    packed = zipped({"a.csv": bytes(201_000_000)})
    size = struct.pack("<I", 201_000_000)
    return packed.replace(size, size if kind == "zip" else struct.pack("<I", 100))


@pytest.mark.parametrize("kind", [*STREAMS, "zip", "zip that lies", "nested"])
def test_too_much_is_refused_in_little_memory(epic, kind):
    (epic.folder / "a").write_bytes(bombs(kind))
    done = subprocess.run(
        ["time", "-f%M", epic.program, "data", epic.folder / "a"], capture_output=True, text=True
    )
    assert done.returncode == 1
    assert "limit of 200 MB" in done.stderr or (kind == "zip that lies" and "damaged" in done.stderr)
    assert IS_SANITIZED or int(done.stderr.split()[-1]) < 120_000


def test_layers_and_members_have_limits(epic):
    packed = TABLE
    for kind in STREAMS:
        packed = STREAMS[kind](packed)
    assert cases(epic, packed) == CASES
    assert "more layers than the limit" in refusal(epic, gzip.compress(packed))
    packed = TABLE
    for _ in range(5):
        packed = bz2.compress(packed)
    assert "more layers than the limit" in refusal(epic, packed)
    crowd = dict.fromkeys(map(str, range(50_001)), b"")
    for packed in (zipped(crowd, zipfile.ZIP_STORED), tarred(crowd, tarfile.GNU_FORMAT)):
        assert "more files than the limit" in refusal(epic, packed)


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        ((FILES / "cases.parquet").read_bytes(), "pandas.read_parquet"),
        (zipped({"a.parquet": (FILES / "cases.parquet").read_bytes()}), "pandas.read_parquet"),
        (b"ARROW1\0\0", "read_feather"),
        (b"<stata_dta><header>", "read_stata"),
        (b"\x72\x02\x01\x00", "read_stata"),
        (b"$FL2@(#) SPSS DATA FILE", "read_spss"),
        (bytes(12) + b"\xc2\xea\x81\x60", "read_sas"),
        (b"7z\xbc\xaf\x27\x1c", "7z archive"),
        (b"%PDF-1.7\n", "PDF"),
        (b"\r\n<HTML xmlns:x='urn'><table>", "HTML"),
        ("<table><tr><td>1".encode("utf-16"), "HTML"),
        (b'<?xml version="1.0"?><Workbook/>', "XML"),
        (zipped({"xl/workbook.bin": b"", "[Content_Types].xml": b""}), ".xlsb"),
        (zipped({"word/document.xml": b"", "[Content_Types].xml": b""}), "not a workbook"),
    ],
    ids=lambda it: it if isinstance(it, str) else "",
)
def test_other_formats_are_named(epic, content, advice):
    assert advice in refusal(epic, content)


def test_the_files_of_r_are_named(epic):
    script = 'd <- cars; saveRDS(d, "a.rds"); save(d, file = "a.rda", compress = "xz")'
    subprocess.run(["Rscript", "-e", script], cwd=epic.folder, check=True)
    assert "readRDS" in epic("data", "a.rds", status=1).stderr
    assert "RData" in epic("data", "a.rda", status=1).stderr


@pytest.mark.parametrize("heading", ["PAR1", "BZh9", "PK", "<5", "x" * 256 + "mustard"])
def test_a_heading_is_not_taken_for_a_signature(epic, heading):
    rows = "".join(f"{'a' * 200},{day},{count}\n" for day, count in CASES)
    assert cases(epic, f"{heading},date,cases\n{rows}".encode()) == CASES


def test_a_damaged_xls_is_read_or_refused(epic):
    whole = (FILES / "cases.xls").read_bytes()
    places = [i for i, byte in enumerate(whole) if byte not in (0, 32, 255)]
    draw = random.Random(1)
    for _ in range(150):
        altered = bytearray(whole)
        for place in draw.sample(places, 4):
            altered[place + draw.randrange(2)] = draw.choice([0, 1, 127, 255])
        done = subprocess.run([epic.program, "data", "-"], input=altered, capture_output=True)
        assert done.returncode in (0, 1) and b"Sanitizer" not in done.stderr and b"runtime" not in done.stderr
    assert "cut short" in refusal(epic, whole[:2000])
