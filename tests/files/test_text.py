import pytest

from solver.files.text import decode, encoding_note, encoding_of


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("Müller", "cp1252"),
        ("Dvořák Plzeň", "cp1250"),
        ("Башня Ворота", "cp1251"),
        ("Kapı Şişli", "cp1254"),
        ("北门 仓库 泵房", "gbk"),
        ("南門 倉庫 水塔", "big5"),
    ],
)
def test_a_code_page_is_read_and_called_a_guess(names, encoding):
    text = "name;lat;lon\r\n" + "".join(f"{name};47,39;8,54\r\n" for name in names.split())
    data = text.encode(encoding)
    assert decode(data) == text
    assert f"was guessed: {encoding_of(data)}" in encoding_note(encoding_of(data))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_unicode_is_no_guess_however_late_its_first_accent(encoding):
    text = "1,2\n" * 100_000 + "é"
    data = text.encode(encoding)
    assert decode(data) == text
    assert encoding_note(encoding_of(data)) == ""
