"""The base of the parametric families."""

from typing import ClassVar, Self

from remlife import _checks
from remlife._errors import DataError
from remlife.models._lifetime import Lifetime


class Family(Lifetime):
    """A frozen dataclass whose fields are its parameters, positive unless listed otherwise."""

    family: ClassVar[str]
    __match_args__: ClassVar[tuple[str, ...]]
    _signed: ClassVar[tuple[str, ...]] = ()
    # Parameters that may be zero, one at a time, leaving a simpler law.
    _vanishing: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls, name: str | None = None) -> None:
        super().__init_subclass__(saved_as=name)
        if name:
            cls.family = name

    def __post_init__(self) -> None:
        for name, value in self.params.items():
            object.__setattr__(self, name, self._checked(name, value))
        if len(self._vanishing) > 1 and not any(getattr(self, name) for name in self._vanishing):
            raise DataError(f"With {' and '.join(self._vanishing)} both zero nothing ever fails. Make one positive.")
        if reason := self._invalid():
            raise DataError(reason)

    @classmethod
    def _checked(cls, name: str, value: object) -> float:
        if name in cls._signed:
            return _checks.real(value, name)
        return _checks.not_negative(value, name) if name in cls._vanishing else _checks.positive(value, name)

    def _invalid(self) -> str | None:
        """Why parameters that are each allowed make no law together."""
        return None

    @classmethod
    def _unchecked(cls, params: dict[str, float]) -> Self:
        model = cls.__new__(cls)
        vars(model).update(params)
        return model

    @property
    def params(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in self.__match_args__}
