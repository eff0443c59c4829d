"""The three things that a check can say."""

from skydip.core.link.views import Check, Verdict


def judged(name: str, passed: object, figure: str, advice: str = "") -> Check:
    return Check(name, Verdict.OK, figure) if passed else Check(name, Verdict.FAIL, figure, advice)


def unchecked(name: str, why: str, advice: str = "") -> Check:
    return Check(name, Verdict.NOT_CHECKED, why, advice)
