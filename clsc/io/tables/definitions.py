"""The terms in which the two forms of a workbook are defined."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from clsc.io.tables.units import Dimension


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    kind: Literal["name", "choice", "number", "any"]
    meaning: str
    required: bool = False
    default: float | str | None = None  # the value of a blank cell, where that is one fixed value
    blank: str = ""  # what a blank cell means, where it is not
    synonyms: tuple[str, ...] = ()  # best first
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # each with its other spellings
    low: float = -math.inf
    high: float = math.inf
    large: bool = False  # usually in the thousands, which helps to read "1,250"
    dimension: Dimension = ""  # which units a title may state, and with which others they must agree
    spare: bool = False  # may be the user's own column: its faults count only where its values are needed

    @property
    def blank_means(self) -> str:
        return self.blank or (f"{self.default:g}" if isinstance(self.default, float) else self.default or "")

    @property
    def may_be_unlimited(self) -> bool:
        return isinstance(self.default, float) and math.isinf(self.default)


@dataclass(frozen=True, eq=False)
class TableSchema:
    name: str
    meaning: str
    columns: tuple[Column, ...]
    key: tuple[str, ...]
    required: bool = False
    synonyms: tuple[str, ...] = ()

    def __getitem__(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]


@dataclass(frozen=True, eq=False)
class Form:
    name: str
    tables: Mapping[str, TableSchema]
    settings: Mapping[str, Column]


def settings_table(settings: Mapping[str, Column]) -> TableSchema:
    spellings = {name: " ".join(column.synonyms) for name, column in settings.items()}
    setting = choice_column("setting", "The setting's name.", spellings, "parameter option key name", required=True)
    return TableSchema(
        "settings",
        "Choices that hold for the whole network.",
        (setting, Column("value", "any", "Its value.", required=True)),
        key=("setting",),
        synonyms=words("parameters options config"),
    )


def words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


def name_column(name: str, meaning: str, also: str = "", **more: Any) -> Column:
    return Column(name, "name", meaning, synonyms=words(also), **more)


def number_column(name: str, dimension: Dimension, meaning: str, also: str = "", **more: Any) -> Column:
    return Column(name, "number", meaning, synonyms=words(also), dimension=dimension, **more)


def amount_column(name: str, dimension: Dimension, meaning: str, also: str = "", **more: Any) -> Column:
    return number_column(name, dimension, meaning, also, low=0.0, large=True, **more)


def limit_column(name: str, dimension: Dimension, meaning: str, also: str = "") -> Column:
    return amount_column(name, dimension, meaning, also, default=math.inf, blank="no limit")


def choice_column(name: str, meaning: str, choices: Mapping[str, str], also: str = "", **more: Any) -> Column:
    spellings = {choice: words(others) for choice, others in choices.items()}
    return Column(name, "choice", meaning, synonyms=words(also), choices=spellings, **more)
