from datetime import datetime


def jst(text):
    return datetime.fromisoformat(text + "+09:00")


def area(report, code):
    [only] = (each for each in report.areas if each.code == code)
    return only
