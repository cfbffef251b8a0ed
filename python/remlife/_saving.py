"""Versioned JSON and pickles. Both hold an object as its kind and its state, which saving/_schemas.py defines."""

import base64
import json
import math
from collections.abc import Mapping
from importlib import import_module
from typing import Any, ClassVar, Self, SupportsIndex

import numpy as np

from remlife._addresses import is_address, safely_named
from remlife._errors import DataError, RemlifeError, quietly
from remlife._files import PathLike, replacing
from remlife._message import message_of
from remlife._text import printable, quoted
from remlife.cautions._caution import Caution
from remlife.saving import _version1, _version2, _version3, _version4, _version5, _version6
from remlife.saving._checksum import sealed, verify
from remlife.saving._schemas import SCHEMAS, VERSION
from remlife.saving._shapes import ValueShape

_KINDS: dict[str, type["Saveable"]] = {}
# For each earlier version, what turns its states into those of the next.
_UPGRADES = {
    1: _version1.upgraded,
    2: _version2.upgraded,
    3: _version3.upgraded,
    4: _version4.upgraded,
    5: _version5.upgraded,
    6: _version6.upgraded,
}


class Saveable:
    """Subclasses name their kind with ``saved_as``."""

    _kind: ClassVar[str | None] = None
    # The attribute for each key of the schema that is not a public attribute's own name.
    _saved_from: ClassVar[Mapping[str, str]] = {}

    def __init_subclass__(cls, saved_as: str | None = None) -> None:
        cls._kind = saved_as
        if saved_as:
            _KINDS[saved_as] = cls

    @classmethod
    def _schema(cls) -> Mapping[str, ValueShape]:
        return SCHEMAS[str(cls._kind)]

    @classmethod
    def _attribute(cls, key: str) -> str:
        return "warnings" if key == "cautions" else cls._saved_from.get(key, key)

    def _state(self) -> dict[str, Any]:
        return {key: getattr(self, self._attribute(key)) for key in self._schema()}

    @classmethod
    def _restore(cls, **state: Any) -> Self:
        return cls(**{cls._attribute(key): value for key, value in state.items()})

    def _input_paths(self) -> tuple[str, ...]:
        """Files that this object itself was read from."""
        return ()

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        if self._kind is None:
            return super().__reduce_ex__(protocol)
        return rebuild, (self._kind, self._state(), VERSION)

    def save(self, path: PathLike) -> None:
        """Write this object as versioned JSON, for ``remlife.load``.

        Parameters
        ----------
        path : path
            The file to write, in a folder that exists. A file of that name is replaced, whole or not at all.

        Raises
        ------
        DataError
            If the file cannot be written, or is one that the data were read from. Also if the object holds a function
            or a family of your own: loading runs no code, so use ``pickle`` for those.

        Notes
        -----
        A saved result may hold its data, and the path of the file that they came from.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.fit(rl.example("amraam")).save("fit.json")
        >>> round(rl.load("fit.json").params["shape"], 3)
        0.892
        """
        write(self, path)


def write(value: object, path: PathLike) -> None:
    encoder = _Encoder()
    document = {"format": "remlife", "version": VERSION, "root": encoder.encode(value), "objects": encoder.objects}
    with replacing(path, encoder.inputs) as file:
        file.write(json.dumps(sealed(document), allow_nan=False).encode() + b"\n")


def _check_version(version: int) -> None:
    if version > VERSION:
        raise DataError(
            f"This was saved in format version {version} by a newer remlife, and this one reads up to "
            f"version {VERSION}. Upgrade remlife."
        )


def _kind_of(value: object) -> str | None:
    return value._kind if isinstance(value, Saveable) else None


def _check_state(kind: str, state: dict[str, Any]) -> None:
    schema = _KINDS[kind]._schema()
    if state.keys() != schema.keys():
        raise ValueError(f"a {kind} must have the keys {', '.join(schema)}")
    for key, shape in schema.items():
        if not shape.holds(state[key], _kind_of):
            raise ValueError(f"a {kind}'s {key} must be {shape.name}")


# Pickles refer to this function by name: it must not move.
def rebuild(kind: str, state: dict[str, Any], version: int) -> Saveable:
    _check_version(version)
    if kind not in _KINDS:
        # A class enrols its kind when it is defined, and a pickle may come before any has been.
        import_module("remlife._public")
    if kind not in _KINDS:
        raise DataError(f"This holds a {quoted(kind)}, which this remlife does not know. Upgrade remlife.")
    for earlier in range(version, VERSION):
        state = _UPGRADES[earlier](kind, state)
    _check_state(kind, state)
    with quietly():
        return _KINDS[kind]._restore(**state)


class _Encoder:
    """Lists each object once, after those that it refers to."""

    def __init__(self) -> None:
        self.objects: list[dict[str, Any]] = []
        self.inputs: list[str] = []
        # Holding the object keeps its id from being reused.
        self._seen: dict[int, tuple[int, Saveable]] = {}

    def encode(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return {"float": str(value)}
        if isinstance(value, Caution):
            return {"caution": value.code, "message": str(value)}
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, tuple | list):
            return [self.encode(item) for item in value]
        if isinstance(value, dict):
            return {"pairs": self.encode(list(value.items()))}
        if isinstance(value, np.ndarray):
            return {"float64": base64.b64encode(value.astype("<f8").tobytes()).decode(), "shape": value.shape}
        if not isinstance(value, Saveable) or value._kind is None:
            kind = "function" if callable(value) and not isinstance(value, Saveable) else type(value).__name__
            raise DataError(
                f"A {kind} of your own cannot be saved as JSON, because loading runs no code. Use pickle for it."
            )
        if id(value) not in self._seen:
            state = {name: self.encode(item) for name, item in value._state().items()}
            self._seen[id(value)] = len(self.objects), value
            self.objects.append({"kind": value._kind, "state": state})
            self.inputs += value._input_paths()
        return {"object": self._seen[id(value)][0]}


def _decode(value: Any, objects: list[Saveable]) -> Any:
    match value:
        case list():
            return tuple(_decode(item, objects) for item in value)
        case {"float": str(text)}:
            return float(text)
        case {"caution": str(code), "message": str(message)}:
            return Caution(code, message)
        case {"pairs": list(pairs)}:
            return dict(_decode(pairs, objects))
        case {"float64": str(text), "shape": list(shape)}:
            return np.frombuffer(base64.b64decode(text, validate=True), "<f8").astype(np.float64).reshape(shape)
        case {"object": int(index)}:
            return objects[index]
        case dict():
            raise ValueError("unknown value")
    return value


def load(path: PathLike) -> Any:
    """Open what ``save`` wrote, with this or an earlier release.

    No code from the file is run. Its checksum is verified, and each object is checked against the schema of its kind.

    Parameters
    ----------
    path : path
        A file written by the ``save`` method of data, a model or a result.

    Returns
    -------
    object
        What was saved, such as a ``LifeData``, a ``Fit`` or a ``Curve``. Its cautions stay in its ``warnings``, and
        are not issued again.

    Raises
    ------
    DataError
        If the file cannot be read, is damaged, was not written by ``save``, or is in a newer format than this
        release reads.

    See Also
    --------
    read : Read a failure log.

    Notes
    -----
    A file is an object with the keys ``format``, which is "remlife", ``version``, ``root``, ``objects`` and
    ``checksum``. Each of the objects has a ``kind`` and a ``state``, and refers to earlier ones as ``{"object":
    index}``. Arrays are little-endian doubles in base64, and a caution is ``{"caution": code, "message": text}``.

    The checksum is "sha256:" and the SHA-256 of the rest, as ``json.dumps`` writes it with sorted keys and no spaces.
    So indentation, line endings and the order of keys may change, but a tool that rewrites ``2.0`` as ``2`` changes a
    value. Pickles, and files from before version 5, have no checksum.

    Examples
    --------
    >>> import remlife as rl
    >>> data = rl.example("amraam")
    >>> data.save("amraam.json")
    >>> rl.load("amraam.json") == data
    True
    """
    name = printable(safely_named(path))
    if is_address(path):
        raise DataError(f"Cannot read {name}: it is not a file. Load a file written by .save().")
    try:
        with open(path, "rb") as file:
            document = json.load(file)
    except OSError as error:
        raise DataError(f"Cannot read {name}: {error.strerror}. Check the path.") from error
    except (ValueError, RecursionError) as error:
        raise DataError(f"{name} is not JSON, or is cut short. Load a file written by .save().") from error
    if not isinstance(document, dict) or document.get("format") != "remlife":
        raise DataError(f"{name} is not a saved remlife object. Load a file written by .save().")
    try:
        _check_version(document["version"])
        verify(document)
        objects: list[Saveable] = []
        for record in document["objects"]:
            state = {key: _decode(item, objects) for key, item in record["state"].items()}
            objects.append(rebuild(record["kind"], state, document["version"]))
        return _decode(document["root"], objects)
    except RemlifeError as error:
        raise DataError(f"Cannot load {name}. " + message_of(error)) from error
    except (LookupError, TypeError, ValueError, AttributeError, RecursionError) as error:
        raise DataError(f"{name} is damaged ({printable(error)}). Restore it, or save it again.") from error
