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
_TO_HIRAGANA = {code + 0x60: code for code in range(ord("ぁ"), ord("ゔ") + 1)}
# Old and variant forms, each before the usual one. 巿 is a look-alike that scanned text has for 市.
_VARIANTS = (
    "檜桧 嶽岳 驒騨 﨑崎 嵜崎 碕崎 髙高 檮梼 竈釜 竃釜 龍竜 條条 澤沢 濱浜 濵浜 邊辺 邉辺 嶋島 嶌島 舘館 "
    "曾曽 鰺鯵 諫諌 國国 廣広 德徳 瀨瀬 黑黒 橫横 縣県 區区 萬万 眞真 櫻桜 冨富 瀧滝 藏蔵 關関 靜静 兒児 "
    "惠恵 繩縄 會会 豐豊 榮栄 壽寿 鹽塩 與与 淺浅 淸清 靑青 邨村 峯峰 彌弥 禰祢 蘆芦 𠮷吉 巿市"
)
_TO_LATIN = str.maketrans(
    {**_SYLLABLES, "ゑ": "e", "ゐ": "i", "ー": "", **{p[0]: p[1] for p in _VARIANTS.split()}}
)
# Between kanji: 茅ヶ崎, 茅ケ崎 and 茅が崎; 中之条 and 中の条.
_JOINTS = ((re.compile(r"(?<=[㐀-鿿])[ヶヵけがか](?=[㐀-鿿])"), "ke"), (re.compile("之"), "no"))
# Hepburn becomes Kunrei, and long vowels and doubled consonants go, so that every romanisation meets.
_FOLDS = (
    (r"i~(?=y)|~", ""),
    (r"sh(?=i)", "s"),
    (r"sh", "sy"),
    (r"[tc]?ch(?=i)", "t"),
    (r"[tc]?c[hy]", "ty"),
    (r"j(?=i)|d(?=[iy])", "z"),
    (r"jy?", "zy"),
    (r"tsu", "tu"),
    (r"fu", "hu"),
    (r"d?zu|du", "zu"),
    (r"m(?=[bmp])", "n"),
    (r"o[ou]+", "o"),
    (r"([a-z])\1+", r"\1"),
)
_COMPILED = [(re.compile(pattern), replacement) for pattern, replacement in _FOLDS]
_TO_HEPBURN = (
    (r"si~y", "sh"),
    (r"ti~y", "ch"),
    (r"zi~y", "j"),
    (r"i~y", "y"),
    (r"si", "shi"),
    (r"ti", "chi"),
    (r"tu", "tsu"),
    (r"(?<![sc])hu", "fu"),
    (r"zi", "ji"),
    (r"~c", "tc"),
    (r"~(.)", r"\1\1"),
)
# These start with a vowel that does not lengthen the one before it: Matsuura, Setouchi, Hiroo.
_OWN_VOWEL = {
    "浦": "ura",
    "内": "uchi",
    "海": "umi",
    "上": "ue",
    "尾": "o$",
    "雄": "o$",
    "於": "o$",
    "岡": "oka",
    "丘": "oka",
}


def plain(text: str) -> str:
    """The same whatever the case, width, kind of kana, hyphens and spaces."""
    letters = unicodedata.normalize("NFKC", text).casefold().translate(_TO_HIRAGANA)
    return "".join(filter(str.isalnum, letters))


def key(text: str) -> str:
    """Looser than `plain`: the same for kana and romaji, whatever the macrons and the forms of the kanji."""
    folded = plain(text)
    if not folded.isascii():
        for pattern, replacement in _JOINTS:
            folded = pattern.sub(replacement, folded)
        latin = unicodedata.normalize("NFD", folded.translate(_TO_LATIN))
        folded = "".join(c for c in latin if not unicodedata.combining(c))
    for pattern, replacement in _COMPILED:
        folded = pattern.sub(replacement, folded)
    return folded


def hepburn(kana: str, kanji: str = "") -> str:
    """As on a road sign, with no mark for a long vowel."""
    latin = kana.translate(_TO_LATIN)
    for pattern, replacement in _TO_HEPBURN:
        latin = re.sub(pattern, replacement, latin)
    kept = "".join(f"(?!{sound})" for character, sound in _OWN_VOWEL.items() if character in kanji)
    return re.sub(rf"(o){kept}[ou]|(u){kept}u", r"\1\2", latin)
