"""The distance functions of the TSPLIB 95 specification."""

from __future__ import annotations

from functools import partial

import numpy as np

from bcframe.formats.geometry import Metric, euclidean, nearest_integer, rounded_euclidean
from separators.arrays import Floats

# The published optima depend on these two constants exactly as the specification prints them.
_PI = 3.141592
_EARTH_RADIUS = 6378.388


def _manhattan(point: Floats, others: Floats) -> Floats:
    return nearest_integer(np.abs(others - point).sum(axis=1))


def _maximum(point: Floats, others: Floats) -> Floats:
    return nearest_integer(np.abs(others - point).max(axis=1))


def _ceiling(point: Floats, others: Floats) -> Floats:
    return np.ceil(euclidean(point, others))


def _pseudo_euclidean(point: Floats, others: Floats) -> Floats:
    return np.ceil(np.sqrt(np.square(others - point).sum(axis=1) / 10))


def _radians(degrees_and_minutes: Floats) -> Floats:
    """38.24 stands for 38 degrees and 24 minutes."""
    degrees = np.trunc(degrees_and_minutes)
    return _PI * (degrees + 5 * (degrees_and_minutes - degrees) / 3) / 180


def _geographical(point: Floats, others: Floats) -> Floats:
    """Between (longitude, latitude) pairs, which is the order that draws a map; the file has the other."""
    (longitude, latitude), (longitudes, latitudes) = _radians(point), _radians(others).T
    q1 = np.cos(longitude - longitudes)
    q2 = np.cos(latitude - latitudes)
    q3 = np.cos(latitude + latitudes)
    cosine = 0.5 * ((1 + q1) * q2 - (1 - q1) * q3)
    return np.floor(_EARTH_RADIUS * np.arccos(cosine.clip(-1, 1)) + 1)


def _crystallography(motor_speeds: tuple[float, float, float], point: Floats, others: Floats) -> Floats:
    """The time, in hundredths, that the slowest of three motors needs; the first turns either way round."""
    angles = np.abs(others - point)
    angles[:, 0] = np.minimum(angles[:, 0], np.abs(angles[:, 0] - 360))
    return nearest_integer(100 * (angles / motor_speeds).max(axis=1))


METRICS: dict[str, tuple[int, Metric]] = {
    "EUC_2D": (2, rounded_euclidean),
    "EUC_3D": (3, rounded_euclidean),
    "MAN_2D": (2, _manhattan),
    "MAN_3D": (3, _manhattan),
    "MAX_2D": (2, _maximum),
    "MAX_3D": (3, _maximum),
    "CEIL_2D": (2, _ceiling),
    "ATT": (2, _pseudo_euclidean),
    "GEO": (2, _geographical),
    "XRAY1": (3, partial(_crystallography, (1.0, 1.0, 1.0))),
    "XRAY2": (3, partial(_crystallography, (1.25, 1.5, 1.15))),
}
"""By EDGE_WEIGHT_TYPE, the number of coordinates and the distance function."""
