import pytest


def table(job, machine):
    return f"job,operation,machine,time\n{job},1,{machine},3\n{job},2,{machine},4\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_unicode_is_read_in_silence(load, encoding):
    shop = load(table("Gehäuse", "机床1").encode(encoding))
    assert (shop.job_names, shop.machine_names) == (("Gehäuse",), ("机床1",))


@pytest.mark.parametrize(
    ("job", "machine", "encoding"),
    [
        ("Gehäuse", "Fräse", "cp1252"),
        ("Größe", "M1", "cp1252"),
        ("Peça", "Furação", "cp1252"),
        ("Pièce n°1", "Ébavureuse", "cp1252"),
        ("工件1", "车床", "gbk"),
        ("J1", "钻", "gbk"),
        ("Корпус редуктора", "Токарный станок", "cp1251"),
        ("ハウジング", "フライス盤", "cp932"),
    ],
)
def test_a_code_page_is_guessed_and_announced(load, job, machine, encoding):
    shop = load(table(job, machine).encode(encoding), "--encoding overrules")
    assert (shop.job_names, shop.machine_names) == ((job,), (machine,))


def test_the_encoding_can_be_given(load, refusal):
    data = table("Łożysko", "M1").encode("cp1250")
    assert load(data, encoding="cp1250").job_names == ("Łożysko",)
    assert refusal(data, encoding="utf-8").startswith("line 2: the text is not valid utf-8")
    assert refusal(data, encoding="klingon").startswith("unknown encoding 'klingon'")


def test_a_stray_byte_does_not_turn_utf8_into_a_code_page(refusal):
    data = table("Gehäuse", "机床1").encode() + b"B\xe9,1,M,3\n"
    assert refusal(data).startswith("line 4: the text is not valid utf-8")


def test_binary_files_are_refused(refusal):
    assert "neither text nor a spreadsheet" in refusal(b"%PDF-1.7\n\0\0\1\2 and so on")
