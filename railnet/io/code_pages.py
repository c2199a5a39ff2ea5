"""Which Windows code page a text is in, when it is not UTF-8.

Names in a table are too little text for statistics, so the first test is whether the letters that
a code page gives all belong to one language.
"""

from __future__ import annotations

import re
import warnings
from itertools import islice

from railnet.errors import InputError, RailnetWarning, show

_WESTERN = "cp1252"
# French, German, Spanish, Italian, Portuguese, Dutch, Danish and Norwegian, Swedish; Czech,
# Slovak, Polish, Hungarian, Croatian and Slovene, Romanian; Turkish; Lithuanian, Latvian.
_ALPHABETS = {
    _WESTERN: [
        "àâçéèêëîïôœùûü",
        "äöüßé",
        "áéíñóúü",
        "àèéìòù",
        "áàâãçéêíóôõú",
        "éèëïöü",
        "æøåé",
        "åäöé",
    ],
    "cp1250": ["áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "ąćęłńóśźż", "áéíóöőúüű", "čćđšž", "ăâîşţ"],
    "cp1254": ["çğ\u0131öşüâîû\u0130"],
    "cp1257": ["ąčęėįšųūž", "āčēģīķļņšūž"],
}
# Rare in the west, and common letters of the other code pages in disguise.
_SUSPECT = set("õðþýûìòæƒ\u02c6")
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp932", "gbk", "cp949"]
# Two kana or common kanji in a row. Their first bytes are mostly punctuation in the west.
_JAPANESE = re.compile(rb"(?:[\x81-\x83\x88-\x98][\x40-\x7e\x80-\xfc]){2}")
_PROSE = re.compile(r"[\w\u2013\u2014\u2018-\u201e\u2022]+")
_SAMPLE_WORDS = 5000


def code_page(data: bytes) -> str:
    """The code page's name. Unless it is plainly the western one, the guess is warned of."""
    mixed = data.decode(errors="replace")
    stray = mixed.count("\ufffd")
    if stray and len(re.findall(r"[^\x00-\x7f]", mixed)) - stray >= stray:
        at = mixed.index("\ufffd")
        near = show(mixed[max(0, at - 15) : at + 15])
        raise InputError(f"the text is UTF-8 except near {near}; mend that and save it again")
    every = (match[0] for match in re.finditer(rb"[A-Za-z\x80-\xff]+", data))
    words = list(islice((word for word in every if not word.isascii()), _SAMPLE_WORDS))
    page, sure = _guess(words, data)
    if page is None:
        raise InputError("cannot tell the file's encoding; save it as UTF-8")
    if not sure:
        example = show(max(words, key=len, default=b"").decode(page, errors="replace"))
        message = f"the text is not UTF-8, and was read as {page}, as in {example}"
        warnings.warn(
            f"{message}; if that is wrong, save it as UTF-8", RailnetWarning, stacklevel=2
        )
    return page


def _letters(words: list[bytes], page: str) -> set[str]:
    """The letters beyond ASCII, and any sign that stands inside a word as no sign would."""
    found = set()
    for word in (word.decode(page, errors="replace") for word in words):
        found |= {c.lower()[0] for c in word if c.isalpha() or c == "\ufffd"}
        found |= set(re.findall(r"(?<=[^\W\d_])[\xa1-\xac\xaf-\xb6\xb8-\xbf](?=[^\W\d_])", word))
    return {letter for letter in found if not letter.isascii()}


def _one_language(words: list[bytes]) -> tuple[str, set[str]] | None:
    """The first Latin code page whose letters all belong to one alphabet, and those letters."""
    for page, alphabets in _ALPHABETS.items():
        letters = _letters(words, page)
        if any(letters <= set(alphabet) for alphabet in alphabets):
            return page, letters
    return None


def _is_japanese(data: bytes, rival: str | None) -> bool:
    """Whether Shift JIS fits, with a pair that is neither a row of dashes nor text in `rival`."""
    pairs = {pair for pair in _JAPANESE.findall(data) if len(set(pair)) > 2}
    if rival:
        pairs = {pair for pair in pairs if not _PROSE.fullmatch(pair.decode(rival, "replace"))}
    return bool(pairs) and "\ufffd" not in data.decode("cp932", errors="replace")


def _of_few(words: list[bytes]) -> str:
    """Cyrillic is by far the likeliest, unless it gives signs, or capitals inside words."""
    cyrillic = [word.decode("cp1251", errors="replace") for word in words]
    if not all(w.isalpha() and (w.isupper() or w[1:] == w[1:].lower()) for w in cyrillic):
        for page, letters in (("cp949", "\uac00-\ud7a3"), ("gbk", "\u4e00-\u9fff")):
            if re.fullmatch(f"[A-Za-z {letters}]+", b" ".join(words).decode(page, "replace")):
                return page
    return "cp1251"


def _guess(words: list[bytes], data: bytes) -> tuple[str | None, bool]:
    latin = _one_language(words)
    if _is_japanese(data, latin[0] if latin else None):
        return "cp932", False
    western = _letters(words, _WESTERN)
    apart = [word for word in words if not re.search(rb"[A-Za-z]", word)]
    runs = any(re.search(rb"[\xc0-\xff]{4}|[\xa1-\xff]{6}", word) for word in words)
    if runs or (western - set("àéèåøö") and len(apart) == len(words)):
        from charset_normalizer import from_bytes

        # Detection needs some text to go on.
        if sum(map(len, words)) < 40:
            return _of_few(words), False
        best = from_bytes(data, cp_isolation=_OTHER_SCRIPTS).best()
        return (best.encoding if best else None), False
    if latin:
        page, letters = latin
        return page, letters == western and not letters & _SUSPECT
    # Names from several countries.
    return (None if "\ufffd" in western else _WESTERN), not western & _SUSPECT and all(
        map(str.isalpha, western)
    )
