"""Sandwich errors, for rows that belong together."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from remlife._arrays import Floats
from remlife._errors import DataError
from remlife._message import worded
from remlife._text import counted
from remlife.cautions import _regression
from remlife.cautions._caution import Caution
from remlife.data._records import Rows
from remlife.regression._lives import unit_codes

_FEW_CLUSTERS = 30


def root_of(covariance: Floats) -> Floats:
    """Cholesky's factor, also of a matrix that is singular to rounding."""
    errors = np.sqrt(np.diag(covariance)).clip(1e-150)
    correlation = covariance / np.outer(errors, errors) + 1e-12 * np.eye(len(errors))
    return np.asarray(errors[:, None] * np.linalg.cholesky(correlation))


def sandwich(
    rows: Rows, products_of: Callable[[tuple[NDArray[np.uint32], Floats]], Floats], bread: Floats
) -> tuple[Floats, list[Caution]]:
    """A root of the covariance. ``bread`` takes a cluster's scores to its influence on the estimate.

    ``products_of`` sums the products of the clusters' scores, given each row's cluster and a weight for each of those.
    """
    codes = np.arange(len(rows.lower), dtype=np.uint32) if rows.label is None else unit_codes(rows.label)
    # A row with no label stands for as many clusters as its count, which share its score. A label is one cluster.
    alike = np.ones(int(codes.max()) + 1)
    if rows.weights is not None:
        unlabelled = slice(None) if rows.label is None else np.equal(rows.label, np.array(None))
        alike[codes[unlabelled]] = rows.weights[unlabelled]
    clusters = round(alike.clip(1).sum())
    if clusters <= len(bread):
        raise DataError(
            worded(
                "Robust errors need more units than parameters, and the label names {}. Label each unit by itself, "
                "or leave out `robust`.",
                counted(clusters, "unit"),
            )
        )
    cautions = [_regression.few_clusters(clusters)] if clusters < _FEW_CLUSTERS else []
    return root_of(bread @ products_of((codes, 1 / alike)).reshape(bread.shape[1], -1) @ bread.T), cautions
