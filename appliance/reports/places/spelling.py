"""One key for the many ways in which people write a place's name."""

import re
import unicodedata

_SYLLABLES = dict(
    zip(
        "あいうえおかきくけこさしすせそたちつてとなにぬねのはひふへほまみむめもやゆよらりるれろわをん"
        "がぎぐげござじずぜぞだぢづでどばびぶべぼぱぴぷぺぽゃゅょっ",
        re.findall(
            r"\S+",
            "a i u e o ka ki ku ke ko sa si su se so ta ti tu te to na ni nu ne no ha hi hu he ho "
            "ma mi mu me mo ya yu yo ra ri ru re ro wa o n ga gi gu ge go za zi zu ze zo da zi zu de do "
            "ba bi bu be bo pa pi pu pe po ~ya ~yu ~yo ~",
        ),
        strict=True,
    )
)
_TO_LATIN = str.maketrans(
    {
        **_SYLLABLES,
        **{chr(ord(kana) + 0x60): sound for kana, sound in _SYLLABLES.items()},
        **dict.fromkeys("ヶヵ", "ke"),
        **{"檜": "桧", "嶽": "岳", "驒": "騨", "﨑": "崎", "ー": ""},
    }
)
# Hepburn becomes Kunrei, and long vowels and doubled consonants go, so that every romanisation meets.
_FOLDS = (
    (r"i~(?=y)|~", ""),
    (r"sh(?=i)", "s"),
    (r"sh", "sy"),
    (r"t?ch(?=i)", "t"),
    (r"t?ch", "ty"),
    (r"j(?=i)", "z"),
    (r"jy?", "zy"),
    (r"tsu", "tu"),
    (r"fu", "hu"),
    (r"d?zu|du", "zu"),
    (r"m(?=[bmp])", "n"),
    (r"o[ou]+", "o"),
    (r"([a-z])\1+", r"\1"),
)


def key(text: str) -> str:
    """The same for kana and romaji, whatever the case, width, macrons, hyphens and spaces."""
    latin = unicodedata.normalize("NFKC", text).casefold().translate(_TO_LATIN)
    folded = "".join(c for c in unicodedata.normalize("NFD", latin) if c.isalnum() or c == "~")
    for pattern, replacement in _FOLDS:
        folded = re.sub(pattern, replacement, folded)
    return folded
