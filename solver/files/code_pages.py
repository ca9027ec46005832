"""Which Windows code page a text is in. Nothing in such a file says so: the answer is a guess, to be reported."""

import math
import re
from itertools import islice

from solver.scenario.errors import InputError

_NAMES = {
    "cp1252": "Western",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp1258": "Vietnamese",
    "cp874": "Thai",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
}
_WESTERN_ALPHABETS = ("äöüßé", "àâçéèêëîïôùûœ", "áéíóúüñ", "áàâãçéêíóôõú", "àèéìòù", "åäöé", "æøåé", "áéíóúþæöð")
_WESTERN_SIGNS = "°´µ²©€–—‘’“”„…·×±\xa0"
_WESTERN_ODDS = 0.2
_SAMPLE_WORDS = 2_000
# The four East Asian code pages read each other's bytes as sound but rare letters, and chardet needs more than a few
# names to part them. Each puts its everyday letters in one range: the first and last code, and a letter's odds there.
_EVERYDAY = {
    "gb18030": ((0xB0A1, 0xD7F9, 1 / 3_800), (0xD8A1, 0xF7FE, 1e-5), (0xA1A1, 0xA1FE, 1e-4), (0xA3A1, 0xA3FE, 1e-4)),
    "cp950": ((0xA440, 0xC67E, 1 / 5_500), (0xC940, 0xF9D5, 2e-6), (0xA140, 0xA2FE, 1e-4)),
    "cp932": ((0x829F, 0x8396, 1 / 400), (0x889F, 0x9872, 1 / 5_000), (0x989F, 0xEAA4, 3e-6), (0x8140, 0x829A, 1e-4)),
    "cp949": ((0xB0A1, 0xC8FE, 1e-5), (0xA1A1, 0xA3FE, 1e-5)),
}
_THAI = "(?:[เ-ไ]?[กขคง-รลว-ฮ][ัิ-ู็]?[่-์]?[าำ]?ะ?)+"
_RARE_ODDS, _LEAST_EVERYDAY_ODDS = 1e-8, 2e-5
# Korean's range is mostly syllables that are never written. These are the ones that are.
_KOREAN = (
    "가각간갈감갑강개객거건걸검것게격견결경계고곡곤골공과곽관광괴교구국군굴궁권귀규균그극근글금급기긴길김깊나낙난날남납낭내냉너널네"
    "년념녕노녹논놀농높뇌누눈느는늘능니님다단달담답당대댐더덕던데도독돈돌동되된두둑둔뒤뒷드득든들등디때또뜰라락란람랑래랜략량러럭런"
    "레려력련렬령례로록론롤롱뢰료룡루류륙률르른름릉리린림립링마막만많말망맞매맥머먼메면명모목몰못묘무문물뮤미민밀밑바박반받발밤방밭"
    "배백버번벌범법베벤벽변별병보복본볼봉부북분불붕브블비빈빌빛사삭산살삼상새색생샘서석선설섬섭성세센셀소속손솔송쇄쇠수숙순술숲쉼스"
    "슬습승시식신실심십싱쌍아악안알암압앙앞애액야약양어언얼엄업없에엔엘여역연열염엽영옆예오옥온올옹와완왕외왼요욕용우욱운울움웅원월"
    "웨위유육윤율융으은을음읍응의이익인일임입있자작잔잠잡장재쟁저적전절점접정제조족존종좌주죽준줄중즈즉증지직진질집징쪽차착찬찰참창"
    "채책처척천철첨첫청체초촌총최추축춘출충취측층치친칠침칭카캐캠커컨컴케코콘콜크큰클키타탁탄탈탐탑탕태택탱터테텔토톤통퇴투트특틀티"
    "팀파판팔패팩퍼펌페편평폐포폭표푸풀품풍프플피필하학한할함합항해했행향허헌험헬혁현혈협형혜호혹혼홀홍화확환활황회획횡효후훈휴흑흥희힐"
)


def guess_code_page(data: bytes) -> str:
    """The codec for text that is not UTF-8. Raises InputError if it is UTF-8 with stray bytes, or fits no code page."""
    import chardet

    _refuse_damaged_utf8(data)
    # Numbers and keys say nothing about the language, and would drown the few words that do.
    found = re.finditer(rb"[A-Za-z]{0,20}[\x80-\xff][\x40-\xff]*", data[_first_foreign(data) :][:200_000])
    sample = b" ".join(word[0] for word in islice(found, _SAMPLE_WORDS))
    ranked = chardet.detect_all(sample, ignore_threshold=True, include_encodings=list(_NAMES), compat_names=False)
    scores = {guess["encoding"]: guess["confidence"] for guess in ranked}
    guesses = [*scores, *_NAMES]
    # A few names cannot part the Latin code pages, and the Western one is by far the commonest.
    if _looks_western(sample) and scores.get("cp1252", 0) > _WESTERN_ODDS * max(scores.values()):
        guesses.insert(0, "cp1252")
    if (asian := _east_asian(sample)) and not _is_spelt_out(sample, guesses[0]):
        guesses.insert(0, asian)
    for encoding in guesses:
        if encoding in _NAMES and _decodes(data, encoding):
            return encoding
    raise InputError("is not text in any known encoding. Save it as UTF-8 text.")


def code_page_note(encoding: str) -> str:
    """What to tell the user about a file that was read in `encoding`; empty if that was no guess."""
    if encoding not in _NAMES:
        return ""
    return (
        f"The file is not UTF-8, so its encoding was guessed: {_NAMES[encoding]} ({encoding}). "
        "If a name looks wrong, save the file as UTF-8."
    )


def _first_foreign(data: bytes) -> int:
    found = re.search(rb"[\x80-\xff]", data)
    return max(found.start() - 20, 0) if found else 0


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _east_asian(sample: bytes) -> str | None:
    """The code page in which the sample is everyday letters, with two of them in a row somewhere."""
    odds = {}
    for encoding, ranges in _EVERYDAY.items():
        text = sample[:4_000].decode(encoding, "replace")
        if re.search("[^\x00-\x7f]{2}", text) and not re.search("[^\x00-\x7f][a-z]{2}", text):
            letters = re.findall("[^\x00-\x7f]", text)
            odds[encoding] = sum(math.log(_odds(each, encoding, ranges)) for each in letters), len(letters)
    best = max(odds, key=odds.__getitem__, default=None)
    return best if best and odds[best][0] / odds[best][1] > math.log(_LEAST_EVERYDAY_ODDS) else None


def _is_spelt_out(sample: bytes, likeliest: str | None) -> bool:
    """Whether it is well-formed Cyrillic, Greek or Thai, a few words of which can pass for Chinese."""
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if likeliest == "cp874" and all(re.fullmatch(_THAI, run.decode("cp874", "replace")) for run in runs):
        return True
    return any(
        all(word.isalpha() and word in (word.lower(), word.upper(), word.title()) for word in words)
        for words in ([run.decode(encoding, "replace") for run in runs] for encoding in ("cp1251", "cp1253"))
    ) and not re.search(rb"[\x80-\xa0]|[\xa1-\xbf][\x40-\x7e]", sample)


def _odds(letter: str, encoding: str, ranges: tuple[tuple[int, int, float], ...]) -> float:
    if encoding == "cp949" and letter in _KOREAN:
        return 1 / len(_KOREAN)
    code = int.from_bytes(letter.encode(encoding, "replace"))
    if encoding in ("gb18030", "cp949") and code & 0xFF < 0xA1:  # the later extensions
        return _RARE_ODDS
    return next((odds for first, last, odds in ranges if first <= code <= last), _RARE_ODDS)


def _looks_western(sample: bytes) -> bool:
    """Whether each word has only a few accents, all from one Western language."""
    words = sample.decode("cp1252", "replace").lower().split()
    accents = [re.sub(f"[\x00-\x7f{_WESTERN_SIGNS}]|[ºª](?![a-z])", "", word) for word in words]
    return all(
        len(marks) <= (len(word) + 1) // 2 and any(set(marks) <= set(alphabet) for alphabet in _WESTERN_ALPHABETS)
        for word, marks in zip(words, accents, strict=True)
    )


def _refuse_damaged_utf8(data: bytes) -> None:
    """A code page would garble all the sound letters of a UTF-8 file for the sake of a few stray bytes."""
    start = _first_foreign(data)
    text = data[start : start + 200_000].decode("utf-8", "surrogateescape")
    sound = len(re.findall("[^\x00-\x7f\udc80-\udcff]", text))
    stray = re.findall("[\udc80-\udcff]", text)
    lone = re.findall("(?<![^\x00-\x7f])[\udc80-\udcff](?![^\x00-\x7f])", text)
    if sound >= max(len(stray), 1) and (len(lone) == len(stray) or sound > 10 * len(stray)):
        try:
            data.decode()
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"line {line}: the byte 0x{data[error.start]:02X} is not UTF-8, though the other text is. "
                "Type that letter again, and save the file as UTF-8."
            ) from None
