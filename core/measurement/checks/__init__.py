"""The parts of the check. Each yields what it finds: a verdict, and the key and reason."""

from skydip.core.link.views import Verdict

Finding = tuple[Verdict, str]
OK, WARN, FAIL, UNCHECKED = Verdict.OK, Verdict.WARN, Verdict.FAIL, Verdict.NOT_CHECKED
