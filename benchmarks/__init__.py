"""Speed, memory and wire figures. Each module in `SUITES` has `measure()`, which yields `Figure`s."""

from dataclasses import dataclass

SUITES = ("startup", "week", "forward", "day", "wire")


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None

    @property
    def met(self) -> bool:
        return (self.at_most is None or self.value <= self.at_most) and (
            self.at_least is None or self.value >= self.at_least
        )

    def __str__(self) -> str:
        value = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        line = f"{self.name:<62}{value:>9} {self.unit:<6}"
        if self.at_most is None and self.at_least is None:
            return line.rstrip()
        target = f"at most {self.at_most:,g}" if self.at_most is not None else f"at least {self.at_least:,g}"
        return f"{line}{target:<16}{'ok' if self.met else 'MISSED'}"
