"""The few questions that the console asks. What they show is text, never markup."""

from collections.abc import Sequence
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical, VerticalScroll
from textual.content import Content
from textual.screen import ModalScreen
from textual.widgets import Input, OptionList, Static

from skydip.core.text import plain

MAX_ANSWER = 500


def _text(text: str, classes: str = "") -> Static:
    return Static("\n".join(map(plain, text.split("\n"))), markup=False, classes=classes)


class Confirm(ModalScreen[bool]):
    """Only `y` agrees, so that a held or repeated Enter cannot."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("y,Y", "dismiss(True)"),
        Binding("n,N,escape", "dismiss(False)"),
    ]

    def __init__(self, question: str) -> None:
        super().__init__()
        self._question = question

    def compose(self) -> ComposeResult:
        yield Vertical(_text(self._question), _text("y yes   n no", "keys"), classes="dialog")


class Ask(ModalScreen[str | None]):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss(None)")]

    def __init__(self, question: str, answer: str = "") -> None:
        super().__init__()
        self._question, self._answer = question, answer

    def compose(self) -> ComposeResult:
        field = Input(plain(self._answer), max_length=MAX_ANSWER, compact=True)
        field.cursor_blink = False
        yield Vertical(
            _text(self._question), field, _text("Enter accepts   Esc cancels", "keys"), classes="dialog"
        )

    def on_input_changed(self, event: Input.Changed) -> None:
        event.input.value = plain(event.value)  # a paste may hold anything

    def on_input_submitted(self, event: Input.Submitted) -> None:
        self.dismiss(event.value.strip())


class Choose(ModalScreen[int | None]):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss(None)")]

    def __init__(self, question: str, choices: Sequence[str]) -> None:
        super().__init__()
        self._question, self._choices = question, choices

    def compose(self) -> ComposeResult:
        choices = OptionList(*(Content(plain(choice)) for choice in self._choices), compact=True)
        yield Vertical(
            _text(self._question), choices, _text("Enter chooses   Esc cancels", "keys"), classes="dialog"
        )

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.dismiss(event.option_index)


class Help(ModalScreen[None]):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape,question_mark,q", "dismiss(None)")]

    def __init__(self, text: str) -> None:
        super().__init__()
        self._help = text

    def compose(self) -> ComposeResult:
        yield VerticalScroll(_text(self._help))
        yield _text("↑↓ scroll   Esc back", "keys")
