"""From the objects that users hold, fresh or read from a file, to what the figures draw."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from epibubble.api.optimizing import Optimum
from epibubble.api.outbreaks import Outbreaks
from epibubble.errors import InputError
from epibubble.model.checks import Integers
from epibubble.policy.rows import Row
from epibubble.policy.simulate import CURVE_COLUMNS
from epibubble.storage.grids import DIMENSIONS, FIGURES, Grid
from epibubble.storage.record import plain

_PARTS = ("simple", "frontier", "paper_rules")


def comparison(result: Any) -> tuple[list[Row], Mapping[str, Any]]:
    """The rows and settings of a table from `compare`."""
    if _is_object(result, "rules") and "threshold" in result["rules"][0]:
        return result["rules"], result["settings"]
    if not _is_table(result, "rule", "threshold", "f_grow"):
        raise _wrong_result("plot_comparison", "the table from compare", result)
    return _rows(result), result.attrs["settings"]


def curves(result: Any) -> tuple[list[Integers], Mapping[str, Any]]:
    """Each realization's curve, and the figures, of a result of `simulate`."""
    frame: Any = result.curves if isinstance(result, Outbreaks) else result
    if not _is_table(frame, *CURVE_COLUMNS):
        raise _wrong_result("plot_curves", "the result of simulate, or its .csv file", result)
    table = frame.sort_values(["realization", "step"])[list(CURVE_COLUMNS)].to_numpy()
    each = np.split(table, np.flatnonzero(np.diff(table[:, 0])) + 1)
    infected = CURVE_COLUMNS.index("infected")
    if any(curve[-1, infected] or curve[-1, 1] != len(curve) - 1 for curve in each):
        raise InputError(
            "plot_curves needs every step of an outbreak, to tell whether it was major. "
            "Plot whole realizations, then narrow the view with set_xlim."
        )
    return each, frame.attrs


def grid(result: Any) -> Grid:
    """The grid in a result of `sweep`, from which the user may have selected a part."""
    if _is_object(result, "rules", "beta_in", "beta_out"):
        rules = result["rules"]
        figures = {name: np.array([rule[name] for rule in rules], float) for name in FIGURES}
        axes = np.array(result["beta_in"], float), np.array(result["beta_out"], float)
        return Grid([rule["rule"] for rule in rules], *axes, figures, dict(result))
    if _is_table(result, *DIMENSIONS, *FIGURES):
        dataset = result.drop_duplicates(list(DIMENSIONS)).set_index(list(DIMENSIONS)).to_xarray()
        result = dataset.sel(rule=list(result["rule"].unique())).assign_attrs(result.attrs)
    names = {*getattr(result, "data_vars", ()), *getattr(result, "coords", ())}
    if not ({*FIGURES, *DIMENSIONS} <= names and "settings" in result.attrs) or (
        0 in result.sizes.values()
    ):
        raise _wrong_result("plot_sweep", "the result of sweep", result)
    dataset = result.expand_dims([name for name in DIMENSIONS if name not in result.dims])
    dataset = dataset.transpose(*DIMENSIONS).sortby(["beta_in", "beta_out"])
    settings = result.attrs["settings"]
    return Grid(
        [str(rule) for rule in dataset["rule"].values],
        dataset["beta_in"].values,
        dataset["beta_out"].values,
        {name: dataset[name].values for name in FIGURES},
        {"settings": json.loads(settings) if isinstance(settings, str) else settings},
    )


def optimum(result: Any) -> Mapping[str, Any]:
    """A result of `optimize`, laid out as its JSON object is."""
    if isinstance(result, Optimum):
        parts = {name: _rows(getattr(result, name)) for name in _PARTS}
        return {"best": result.best, "matched": result.matched, **parts, **result.attrs}
    if _is_object(result, "best", "matched", *_PARTS):
        return dict(result)
    if _is_table(result, "part") and {"best", "frontier"} <= set(result["part"]):
        parts = {
            name: _rows(result[result["part"] == name]) for name in (*_PARTS, "best", "matched")
        }
        single = {name: next(iter(parts[name]), None) for name in ("best", "matched")}
        return {**parts, **single, **result.attrs}
    raise _wrong_result("plot_frontier", "the result of optimize", result)


def _is_object(result: Any, *keys: str) -> bool:
    return isinstance(result, dict) and {"settings", *keys} <= result.keys()


def _is_table(result: Any, *columns: str) -> bool:
    has_columns = set(columns) <= set(getattr(result, "columns", ()))
    return has_columns and len(result) > 0 and "settings" in getattr(result, "attrs", {})


def _rows(frame: Any) -> list[Row]:
    """A table's rows, with None for NaN and the ends of each interval together again."""
    rows: list[Row] = plain(frame.to_dict("records"))
    for row in rows:
        for name in ("threshold", "f_grow"):
            if f"{name}_low" in row:
                row[f"{name}_interval"] = [row[f"{name}_low"], row.get(f"{name}_high")]
    return rows


def _wrong_result(function: str, wanted: str, result: object) -> InputError:
    return InputError(
        f"{function} cannot draw this {type(result).__name__}. Give it {wanted}, as returned or "
        "opened with read_result: not empty, with its columns and its .attrs."
    )
