"""The words of argparse and of the system, for an installer that has none of the package to import."""

import argparse
import errno

from .machine import words

_ARGPARSE = {
    "usage: ": "使い方: ",
    "options": "オプション",
    "show this help message and exit": "この説明を表示して終了する",
    "%(prog)s: error: %(message)s\n": "%(prog)s: エラー: %(message)s\n",
    "argument %(argument_name)s: %(message)s": "%(argument_name)s: %(message)s",
    "unrecognized arguments: %s": "使えない引数があります: %s",
    "expected one argument": "値が必要です",
    "ignored explicit argument %r": "値（%r）は付けられません",
    "invalid choice: %(value)r (choose from %(choices)s)": "%(value)r は使えません（%(choices)s）",
}
_ERRORS = {
    errno.ENOENT: "ファイルかフォルダーがありません",
    errno.EACCES: "権限がありません",
    errno.EPERM: "許可されていない操作です",
    errno.EISDIR: "フォルダーです",
    errno.ENOTDIR: "フォルダーではありません",
    errno.EEXIST: "すでにあります",
    errno.ENOSPC: "ディスクがいっぱいです",
    errno.EROFS: "読み取り専用になっています",
    errno.EIO: "入出力エラーです",
    errno.ELOOP: "リンクが循環しています",
}


def translate_argparse() -> None:
    def translated(message: str) -> str:
        return words(_ARGPARSE.get(message, message), message)

    vars(argparse)["_"] = translated


def cause(error: OSError, place: object = None) -> tuple[str, str]:
    """In Japanese and English."""
    where = f"{error.filename or place}: " if error.filename or place else ""
    english = error.strerror or str(error)
    return where + _ERRORS.get(error.errno or 0, f"システムのエラー（{english}）"), where + english
