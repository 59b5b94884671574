"""What all tables share: strict keys, forgiving letter case, and errors that name the place."""

from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)
from pydantic_core import PydanticCustomError

from tapmesh.errors import InputError, did_you_mean

LARGEST = 1e15
"""No number that a user gives may be larger, so that sums and squares stay finite."""


def _folded(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"should be a number, not {str(value).lower()}")
    return value


def _as_list(value: Any) -> Any:
    if isinstance(value, str):
        return [part.strip() for part in value.split(",") if part.strip()]
    return [value] if isinstance(value, int) else value


AnyCase = BeforeValidator(_folded)
Numeric = BeforeValidator(_not_boolean)
Positive = Annotated[float, Field(gt=0, le=LARGEST), Numeric]
NonNegative = Annotated[float, Field(ge=0, le=LARGEST), Numeric]
Share = Annotated[float, Field(ge=0, le=1), Numeric]
Count = Annotated[int, Field(ge=1, le=10**9), Numeric]
Ids = Annotated[tuple[str, ...], BeforeValidator(_as_list)]


class Table(BaseModel):
    """A field's docstring is its entry in the scenario reference."""

    model_config = ConfigDict(
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        table = {fold_key(str(key)): value for key, value in given.items()}
        if len(table) < len(given):
            raise ValueError("two keys differ only in their letter case; keep one")
        for key in table:
            if key not in cls.model_fields:
                context = {"key": key, "hint": did_you_mean(key, cls.model_fields)}
                raise PydanticCustomError("unknown_key", "unknown key{hint}", context)
        return table


def fold_key(key: str) -> str:
    return key.strip().lower().replace("-", "_")


Model = TypeVar("Model", bound=BaseModel)


def validate(model: type[Model], given: Any, source: str) -> Model:
    """Validate, or raise the first problem as `source: table.key: cause`."""
    try:
        return model.model_validate(given)
    except ValidationError as error:
        raise InputError(f"{source}: {explain(error)}") from None


def explain(error: ValidationError) -> str:
    """The first problem, as `table.key: cause`."""
    problem = error.errors()[0]
    path, cause = list(problem["loc"]), problem["msg"]
    if problem["type"] == "unknown_key":
        path.append(problem["ctx"]["key"])
    elif problem["type"] == "missing":
        cause = "is missing"
    elif problem["type"] == "value_error":
        cause = str(problem["ctx"]["error"])
    elif problem["type"] == "model_type":
        cause = f"should be a table, not {problem['input']!r:.60}"
    else:
        cause = f"{cause.removeprefix('Input ')}, not {problem['input']!r:.60}"
    place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path)
    return f"{place.lstrip('.')}: {cause}" if place else cause
