"""The titles of address columns. `clsc locate` reads them, and a network ignores them without a word."""

from __future__ import annotations

from clsc.io.tables.spelling import word_key

TABLES_WITH_ADDRESSES = ("locations", "demand", "sites", "centers", "plants")
_SPELLINGS = {
    "city": "city town cityname townname municipality",
    "postcode": "postcode postalcode zip zipcode plz",
    "region": "region state province",
    "country": "country countrycode countryname",
}
_PARTS = {spelling: part for part, spellings in _SPELLINGS.items() for spelling in spellings.split()}


def address_part(title: str) -> str | None:
    """`city`, `postcode`, `region` or `country`, if the title is a spelling of one."""
    return _PARTS.get(word_key(title))
