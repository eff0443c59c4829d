"""The names of the absorption models, for callers that must not load numba."""

from typing import Literal

from skydip.core.errors import SkydipError

Model = Literal["R20", "R98"]
MODELS: tuple[Model, ...] = ("R20", "R98")


def model_named(name: str) -> Model:
    for model in MODELS:
        if name.upper() == model:
            return model
    raise SkydipError(f"there is no absorption model {name!r}: choose {' or '.join(MODELS)}")
