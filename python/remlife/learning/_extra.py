"""What is taken from scikit-learn, which is an extra."""

from typing import TYPE_CHECKING, Any

try:
    from sklearn.base import BaseEstimator

    # The tags came with version 1.6.
    from sklearn.utils import Tags  # noqa: F401
except ImportError as error:
    _cause = error
    if not TYPE_CHECKING:
        # The estimator's name and help then still load, as ``from remlife import *`` needs.
        class BaseEstimator:
            def __new__(cls, *arguments: Any, **options: Any) -> Any:
                raise ImportError(
                    "LifeRegressor needs scikit-learn 1.6 or later. Install remlife with its extra, remlife[sklearn], "
                    "or run: pip install --upgrade scikit-learn"
                ) from _cause


__all__ = ["BaseEstimator"]
