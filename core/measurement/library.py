"""A station's definitions: its user's own, and the examples, which one of the same name hides."""

import re
from pathlib import Path

from skydip.core.errors import RefusedError, SkydipError, cause
from skydip.core.files import home, replacing
from skydip.core.measurement import files
from skydip.core.measurement.files import Programme
from skydip.core.profile.loading import SHIPPED_FOLDER

EXAMPLES = SHIPPED_FOLDER / "definitions"
_NAME = re.compile(r"\w[\w .+-]{0,59}")


class Library:
    def __init__(self) -> None:
        self.folder = home() / "definitions"

    def names(self) -> list[str]:
        """The user's own come first."""
        found = (path.stem for folder in (self.folder, EXAMPLES) for path in sorted(folder.glob("*.toml")))
        return list(dict.fromkeys(filter(_NAME.fullmatch, found)))

    def is_example(self, name: str) -> bool:
        return not self._own(name).exists() and (EXAMPLES / self._own(name).name).exists()

    def text(self, name: str) -> str:
        path = self._own(name)
        return files.read(EXAMPLES / path.name if self.is_example(name) else path)

    def programme(self, name: str, draft: str | None = None) -> Programme:
        """`draft` stands in for the file of that name."""
        return files.gather(
            name, lambda n: self.text(n) if draft is None or n != name else draft, self.folder
        )

    def save(self, name: str, text: str, replaces: str | None) -> Path:
        """`replaces` is the text that the editor opened, so that nobody else's work is overwritten."""
        path = self._own(name)
        if len(text.encode()) > files.SIZE_LIMIT_BYTES:
            raise RefusedError(f"{name}: larger than the limit of {files.SIZE_LIMIT_BYTES:,} bytes")
        files.parse(text, name)
        if path.exists() and files.read(path) != replaces:
            why = "exists already" if replaces is None else "was changed meanwhile"
            raise RefusedError(f"{name} {why}: save under another name")
        with replacing(path, make_folder=True) as file:
            file.write(text)
        return path

    def delete(self, name: str) -> None:
        if self.is_example(name):
            raise RefusedError(f"{name} is an example, which stays")
        try:
            self._own(name).unlink()
        except OSError as error:
            raise SkydipError(f"{self._own(name)}: {cause(error)}") from error

    def _own(self, name: str) -> Path:
        if not _NAME.fullmatch(name):
            raise RefusedError(f"'{name}' is not a name: use up to 60 letters, digits, spaces and . + - _")
        return self.folder / f"{name.removesuffix('.toml')}.toml"


def from_disk(path: Path) -> Programme:
    """A file, with a batch's definitions found beside it. A bare name may also be one of the library's."""
    library = Library()

    def text_of(name: str) -> str:
        given = path if name == str(path) else path.parent / name
        found = next((p for p in (given, Path(f"{given}.toml")) if p.is_file()), None)
        return library.text(name) if found is None and name in library.names() else files.read(found or given)

    in_library = not path.exists() and str(path) in library.names()
    return files.gather(str(path), text_of, library.folder if in_library else path.resolve().parent)
