"""What scikit-learn calls X and y: as named columns, and as lives."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from remlife._arrays import Floats
from remlife._errors import DataError
from remlife._text import counted, printable, quoted
from remlife.data import _columns, _rules
from remlife.data._frames import frame_columns, is_frame, require_columns, without_decimals
from remlife.data._records import Records, Rows, column_names, covariate_column, rows_of

_FORM_OF_Y = "a structured array or a frame of whether each unit failed, then its age, and then any age at entry"


class Features(Mapping[str, NDArray[Any]]):
    """Each column is checked and made dense only when it is read, so that a wide sparse matrix stays small."""

    def __init__(self, given: Any) -> None:
        self.named = is_frame(given)
        self.named_in_text = False
        if self.named:
            self._source: Any = frame_columns(given)
            names, self.named_in_text = list(self._source), all(isinstance(name, str) for name in column_names(given))
            self.rows = len(_columns.any_column(self.first, printable(names[0]), None)) if names else 0
        else:
            self._source = _matrix(given)
            self.rows, names = self._source.shape[0], [f"x{place}" for place in range(self._source.shape[1])]
        if not names or not self.rows:
            raise DataError(
                f"X has {counted(self.rows, 'row')} and {counted(len(names), 'column')}. Give some of each."
            )
        self._keys: dict[str, Any] = {name: name if self.named else place for place, name in enumerate(names)}

    @property
    def first(self) -> Any:
        """A frame's first column, which has its index."""
        return next(iter(self._source.values())) if self.named else None

    def match(self, names: Sequence[str], by_name: bool) -> None:
        """Take these to be the columns that a model was fitted to."""
        if by_name and self.named:
            require_columns(self, names)
        elif len(self) != len(names):
            raise DataError(
                f"X has {len(self)} features, but LifeRegressor is expecting {len(names)} features as input. Give "
                "the columns that it was fitted to, in their order."
            )
        else:
            self._keys = dict(zip(names, self._keys.values(), strict=True))

    def __getitem__(self, name: str) -> NDArray[Any]:
        source, key = self._source, self._keys[name]
        if self.named:
            values = source[key]
        elif isinstance(source, np.ndarray):
            values = source[:, key]
        else:
            values, own = np.zeros(self.rows), slice(*source.indptr[key:][:2])
            np.add.at(values, source.indices[own], source.data[own])
        return covariate_column(without_decimals(values), printable(name), ("X", np.empty(self.rows)))

    def __contains__(self, name: object) -> bool:
        return name in self._keys

    def __iter__(self) -> Iterator[str]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)


def _matrix(given: Any) -> Any:
    sparse = hasattr(given, "tocsc")
    # numpy would turn the numbers of a list into text, if it holds any.
    matrix: Any = given if sparse else np.asanyarray(given, object if isinstance(given, list | tuple) else None)
    if matrix.ndim != 2:
        raise DataError(
            "X must be a frame or a matrix, with a row for each unit and a column for each covariate. Reshape your "
            "data: for one covariate, use X.reshape(-1, 1), or frame[[name]]."
        )
    if matrix.dtype.kind == "c":
        raise DataError("Complex data not supported: X must hold real numbers or text.")
    return matrix.tocsc() if sparse else np.asarray(matrix) if isinstance(matrix, np.matrix) else matrix


def lives_of(y: Any, weights: ArrayLike | None, features: Features) -> Rows:
    fields = getattr(getattr(y, "dtype", None), "names", None)
    columns = {name: y[name] for name in fields} if fields else frame_columns(y) if is_frame(y) else {}
    if len(columns) not in (2, 3):
        fault = "This requires y to be passed, but the target y is None. It" if y is None else "y"
        raise DataError(f"{fault} must be {_FORM_OF_Y}. Make one with np.rec.fromarrays([failed, time]).")
    (flag_name, flags), (age_name, ages), *entry = columns.items()
    _columns.require_one_order({"X": features.first, "y": flags, "sample_weight": weights})
    like: tuple[str, Floats] = "X", np.empty(features.rows)
    _columns.any_column(flags, "y", like)
    if np.asarray(ages).dtype.kind == "b" or (np.isin(ages, (0, 1)).all() and not np.isin(flags, (0, 1)).all()):
        raise DataError(f"y has {quoted(flag_name)} and then {quoted(age_name)}, but must be {_FORM_OF_Y}. Swap them.")
    failed = _columns.flag_column(flags, like, printable(flag_name))
    count = None if weights is None else _columns.number_column(weights, "sample_weight", like)
    if count is not None:
        _columns.require(_rules.of_counts(count), "sample_weight", count)
        if not count.any():
            raise DataError("Every sample_weight is zero. Give at least one unit a weight above zero.")
    return rows_of(Records(ages, failed, None, count, entry[0][1] if entry else None))
