import pytest

from solver import InputError
from solver.files.code_pages import code_page_note, guess_code_page


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("Müller", "cp1252"),
        ("Hélène Crèche", "cp1252"),
        ("Peña 47°23'N", "cp1252"),
        ("Dvořák Plzeň", "cp1250"),
        ("Башня Ворота", "cp1251"),
        ("Πύργος Πύλη", "cp1253"),
        ("Kapı Şişli", "cp1254"),
        ("משתמש", "cp1255"),
        ("برج بوابة", "cp1256"),
        ("Šiaulių Klaipėda", "cp1257"),
        ("กรุงเทพ", "cp874"),
        ("用户1 用户2", "gbk"),
        ("北门 仓库 泵房", "gbk"),
        ("南門 倉庫 水塔", "big5"),
        ("정문 창고", "cp949"),
        ("北門 倉庫", "cp932"),
        ("Поле Мост", "cp1251"),
        ("ユーザー1", "cp932"),
        ("사용자1", "cp949"),
    ],
)
def test_a_few_names_among_numbers_are_enough(names, encoding):
    text = "name;lat;lon\r\n" + "".join(f"{name};47,39;8,54\r\n" for name in names.split())
    guess = guess_code_page(text.encode(encoding))
    assert text.encode(encoding).decode(guess) == text
    assert guess in code_page_note(guess)


def test_unicode_is_no_guess():
    assert code_page_note("utf-8") == code_page_note("utf-16") == ""


def test_a_stray_byte_does_not_garble_a_utf8_file():
    with pytest.raises(InputError, match="line 2: the byte 0xE9"):
        guess_code_page("Müller\n".encode() + "José\n".encode("cp1252"))
