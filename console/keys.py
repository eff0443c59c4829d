"""Commands as data. The bindings, the footer, the help and the palette all come from these tables."""

from collections.abc import Iterable
from dataclasses import dataclass

from textual.binding import Binding, BindingType

from skydip.core.terms import Capability

_SHOWN = {
    "up": "↑",
    "down": "↓",
    "left": "←",
    "right": "→",
    "plus": "+",
    "minus": "-",
    "slash": "/",
    "colon": ":",
    "comma": ",",
    "full_stop": ".",
    "question_mark": "?",
    "less_than_sign": "<",
    "greater_than_sign": ">",
    "left_square_bracket": "[",
    "right_square_bracket": "]",
    "escape": "Esc",
    "enter": "Enter",
    "tab": "Tab",
    "pageup": "PgUp",
    "pagedown": "PgDn",
    "shift+left": "shift+←",
    "shift+right": "shift+→",
}


@dataclass(frozen=True)
class Command:
    """Runs its owner's `do_<name>`. With several `keys` and `values`, the key's own value is the argument.

    `footer` is its word at the bottom of the screen, if it has one. `synonyms` are unlisted keys.
    """

    name: str
    keys: tuple[str, ...]
    help: str
    footer: str = ""
    needs: Capability | None = None
    values: tuple[object, ...] = ()
    synonyms: tuple[str, ...] = ()
    urgent: bool = False

    @property
    def shown_keys(self) -> str:
        shown = [_SHOWN.get(key, key) for key in self.keys]
        return ("" if all(len(key) == 1 and not key.isalnum() for key in shown) else " ").join(shown)


def bindings(commands: Iterable[Command]) -> list[BindingType]:
    return [
        Binding(
            key, f"command({index}, {place if place < len(command.keys) else 0})", priority=command.urgent
        )
        for index, command in enumerate(commands)
        for place, key in enumerate(command.keys + command.synonyms)
    ]
