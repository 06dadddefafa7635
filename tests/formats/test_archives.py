import bz2
import gzip
import io
import lzma
import random
import tarfile
import time
import zipfile
from pathlib import Path

import pytest

from jaxfjsp import InputError, Instance, read, write
from jaxfjsp.formats.loading import archives
from jaxfjsp.shop.limits import MAX_FILE_BYTES

SHOP = Instance([[{0: 4, 1: 6}, {2: 2}], [{1: 5}, {0: 1, 2: 7}]])
TEXT = b"2 3\n2 2 1 4 2 6 1 3 2\n2 1 2 5 2 1 1 3 7\n"
TABLES = {
    "routings.csv": b"product,step,machine,time\nAxle,1,Saw,4\nAxle,2,Mill,6\nHub,1,Mill,3\n",
    "orders.csv": b"order;product;due\nA1;Axle;20\nA2;Axle;30\nH1;Hub;9\n",
}
LITTER = {
    "shop/": b"",
    "shop/.DS_Store": b"\0\0\0\1Bud1",
    "__MACOSX/shop/._routings.csv": b"\0\5\x16\7",
    "shop/Thumbs.db": b"\xd0\xcf\x11\xe0",
    "shop/~$shop.xlsx": b"\0",
    "shop/.git/config": b"[core]",
    "README.md": b"Our shop",
}


def zipped(files, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def patched(data, offset, new):
    """Overwrite a field of the first entry in a zip file's index."""
    at = data.index(b"PK\x01\x02") + offset
    return data[:at] + new + data[at + len(new) :]


def tarred(content):
    file, entry = io.BytesIO(), tarfile.TarInfo("shop.fjs")
    entry.size = len(content)
    with tarfile.open(fileobj=file, mode="w") as archive:
        archive.addfile(entry, io.BytesIO(content))
    return file.getvalue()


PACKERS = {
    "gzip": gzip.compress,
    "gzip in parts": lambda data: gzip.compress(data[:9]) + gzip.compress(data[9:]) + b"\0" * 9,
    "zip": lambda data: zipped({"shop": data}),
    "stored": lambda data: zipped({"./shop.csv": data}, zipfile.ZIP_STORED),
    "littered": lambda data: zipped({**LITTER, "shop/shop.txt": data}),
}


@pytest.mark.parametrize("packer", PACKERS)
@pytest.mark.parametrize("suffix", [".fjs", ".json", ".csv", ".xlsx"])
def test_a_packed_file_gives_the_shop_of_the_bare_one(load, tmp_path, suffix, packer):
    write(SHOP, path := tmp_path / f"bare{suffix}")
    assert load(PACKERS[packer](path.read_bytes())) == read(path) == SHOP


def test_flags_and_warnings_reach_the_packed_file(load):
    packed = gzip.compress(b"1 3 2\n1 2 1 4 2 6\n")
    assert load(packed, "counting from 1") != load(packed, machine_base=0)


@pytest.mark.filterwarnings("ignore::jaxfjsp.InputWarning")
def test_the_suffix_does_not_decide_the_form(tmp_path):
    write(SHOP, tmp_path / "shop.xlsx")
    assert read((tmp_path / "shop.xlsx").rename(tmp_path / "shop.zip")) == SHOP
    ods = Path(__file__).with_name("samples") / "merged.ods"
    for name, content, shop in [
        ("plain.gz", TEXT, SHOP),
        ("packed.xlsx", zipped({"a.fjs": TEXT}), SHOP),
        ("sheets.zip", ods.read_bytes(), read(ods)),
    ]:
        (tmp_path / name).write_bytes(content)
        assert read(tmp_path / name) == shop


@pytest.mark.parametrize(
    ("file", "name"),
    [("a_1.data.gz", "a_1"), ("a.gz", "a"), ("a.FJS.ZIP", "a"), ("a.v2.zip", "a.v2"), ("a.b", "a")],
)
def test_the_name_drops_the_archives_suffix(tmp_path, file, name):
    (tmp_path / file).write_bytes(gzip.compress(TEXT))
    assert read(tmp_path / file).name == name


@pytest.mark.parametrize("folder", ["", "shop/", "plans\\shop\\"])
def test_zipped_tables_are_read_like_their_folder(load, tmp_path, folder):
    for name, content in TABLES.items():
        (tmp_path / name).write_bytes(content)
    files = {**LITTER, **{folder + name: content for name, content in TABLES.items()}}
    assert load(zipped(files)) == read(tmp_path)
    assert read(tmp_path).due == (20, 30, 9)
    more = {folder + "old/orders.csv": b"", folder + "old.fjs": TEXT}
    assert load(zipped(files | more), "old/orders.csv") == read(tmp_path)


@pytest.mark.parametrize(
    ("name", "written"),
    [("工序", "工序".encode()), ("工序", "工序".encode("gbk")), ("März", "März".encode("cp850"))],
)
def test_names_in_an_unstated_encoding_are_recovered(load, name, written):
    blank = "x" * len(written)
    data = zipped({f"{blank}.csv": TABLES["routings.csv"], "b.csv": TABLES["routings.csv"]})
    assert load(data.replace(blank.encode(), written), sheet=name).n_operations == 3


REFUSED = {
    "holds 2 files (a.fjs, b.fjs)": zipped({"a.fjs": TEXT, "b.fjs": TEXT}),
    "holds 2 files (a.fjs, b.csv)": zipped({"a.fjs": TEXT, "b.csv": TABLES["routings.csv"]}),
    "holds 4 files (a/orders": zipped({f"{f}/{n}": TABLES[n] for f in "ab" for n in TABLES}),
    "--sheet": zipped(dict.fromkeys(["a.csv", "b.csv"], TABLES["routings.csv"])),
    "limit of 100 CSV files": zipped({f"{number}.csv": b"a" for number in range(101)}),
    "the zip file is empty": zipped({}),
    "only folders and hidden files": zipped({"shop/": b"", ".DS_Store": b"\0"}),
    "line 1: the file is empty": gzip.compress(b""),
    "a.fjs: line 1: the file is empty": zipped({"a.fjs": b""}),
    "a?.fjs: line 3: ": zipped({"a\n.fjs": TEXT[:-3]}),
    "orders.csv, line 2": zipped({**TABLES, "orders.csv": b"order,product,due\nA,Axle,soon\n"}),
    "the gzip file is damaged": gzip.compress(TEXT)[:-8] + bytes(8),
    "the zip file is damaged": zipped({"a": TEXT}, zipfile.ZIP_STORED).replace(b"3 7", b"3 8"),
    "a.fjs: it is locked with a password": patched(zipped({"a.fjs": TEXT}), 8, b"\1"),
    "a.fjs: it is compressed by a method": zipped({"a.fjs": TEXT}, zipfile.ZIP_BZIP2),
    "holds the gzip file a.gz": zipped({"a.gz": gzip.compress(TEXT)}),
    "holds a packed zip file": gzip.compress(zipped({"a.fjs": TEXT})),
    "holds a packed tar file": gzip.compress(tarred(TEXT)),
    "tar files are not read": tarred(TEXT),
    "bzip2 files are not read": bz2.compress(TEXT),
    "xz files are not read": lzma.compress(TEXT),
    "7z files are not read": b"7z\xbc\xaf\x27\x1c\0\4",
}


@pytest.mark.parametrize("message", REFUSED)
def test_an_archive_without_one_shop_is_refused_with_the_cause(refusal, message):
    assert message in refusal(REFUSED[message])


@pytest.mark.parametrize("packer", ["gzip", "zip"])
def test_a_cut_or_mutated_archive_never_gives_another_shop(saved, refusal, packer):
    data, rng = PACKERS[packer](TEXT), random.Random(0)
    for size in range(4, len(data)):
        assert refusal(data[:size]).startswith(f"the {packer} file is damaged or cut short")
    for at in range(len(data)):
        try:
            shop = read(saved(data[:at] + rng.randbytes(1) + data[at + 1 :]))
        except InputError:
            continue
        assert shop == SHOP


def test_a_cut_workbook_is_still_called_a_spreadsheet(refusal, tmp_path):
    write(SHOP, path := tmp_path / "shop.xlsx")
    assert "the spreadsheet is damaged" in refusal(path.read_bytes()[:-200])


def test_a_huge_content_is_refused_quickly(refusal):
    huge = gzip.compress(b" " * 10_000_000) * 1000
    stated = patched(zipped({"a.fjs": TEXT}), 24, (MAX_FILE_BYTES + 1).to_bytes(4, "little"))
    started = time.process_time()
    assert "unpacks to over 200,000,000 bytes" in refusal(huge)
    assert "unpacks to over 200,000,000 bytes" in refusal(stated)
    assert time.process_time() - started < 5


def test_the_limit_holds_for_all_files_together_and_for_understated_sizes(refusal, monkeypatch):
    monkeypatch.setattr(archives, "MAX_FILE_BYTES", 100)
    assert "unpacks to over 100 bytes" in refusal(zipped(TABLES))
    assert "damaged" in refusal(patched(zipped({"a.fjs": TEXT * 9}), 24, b"\x09\0"))
