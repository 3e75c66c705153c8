"""From addresses to places. Where the data leaves a choice, the answer is the candidates."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import median

from clsc.io.locate import gazetteer
from clsc.io.locate.gazetteer import Place, country_code, place_key, postcode_key, region_names

SAME_TOWN = 12  # km between two entries for one town, or for a town and its district
NEAR_ITS_POSTCODE = 50  # km
CITY, FAR_LARGER = 100_000, 50  # a city with so many times the people of each namesake is what its bare name means
WELL_KNOWN = 15_000  # people; a smaller place may bear a retailer's name by chance
_GREEK = "\u0370"  # the first letter of the first script after Latin
# The data has only the first part of these countries' postcodes.
_SHORTENED = {"GB": r"([A-Z]{1,2}\d[A-Z\d]?) ?\d[A-Z]{2}", "CA": r"([A-Z]\d[A-Z]) ?\d[A-Z]\d"}
_SHORTENED |= {"IE": r"([A-Z]\d[\dW]) ?\w{4}", "NL": r"(\d{4}) ?[A-Z]{2}", "US": r"(\d{5})[ -]?\d{4}"}


@dataclass(frozen=True)
class Address:
    name: str = ""  # stands in for the town when there is neither town nor postcode
    city: str = ""
    postcode: str = ""
    region: str = ""
    country: str = ""

    @property
    def town_key(self) -> str:
        return place_key(self.city or self.name)


@dataclass(frozen=True)
class Match:
    status: str  # located, ambiguous or unknown
    place: Place | None = None
    candidates: tuple[Place, ...] = ()
    remark: str = ""


def match_all(addresses: Collection[Address]) -> dict[Address, Match]:
    """All at once, since the data is read once, and the places that are certain tell which countries are in play."""
    if not addresses:
        return {}
    parsed = {address: _parsed(address) for address in addresses}
    atlas = _Atlas(set(parsed.values()))
    matches = {address: atlas.match(address, None) for address in dict.fromkeys(parsed.values())}
    in_play = {match.place.country for match in matches.values() if match.place}
    doubtful = [address for address, match in matches.items() if match.status == "ambiguous"]
    matches |= {address: atlas.match(address, in_play) for address in doubtful}
    return {address: matches[parsed[address]] for address in addresses}


def _parsed(address: Address) -> Address:
    """Takes apart a town or name such as "10115 Berlin" or "Springfield, IL, USA"."""
    if address.postcode and not address.city:
        return address
    town, *rest = (part.strip() for part in (address.city or address.name).split(","))
    code = country_code(rest[-1]) if rest and not address.country else None
    if code and (len(rest) > 1 or not region_names("US", rest[-1])):  # CA or Georgia alone is tried as either
        address, rest = replace(address, country=code), rest[:-1]
    if not address.postcode and (found := re.fullmatch(r"((?:[A-Z]{1,2}-)?\d[\d -]{2,5}\d) (\D+)", town)):
        address, town = replace(address, postcode=found[1], city=found[2]), found[2]
    town_as = {"city": town, "name": ""} if address.city or rest else {"name": town}
    return replace(address, region=address.region or (rest[-1] if rest else ""), **town_as)


class _Atlas:
    """The part of the data that some addresses can need."""

    def __init__(self, addresses: Collection[Address]) -> None:
        wanted = {address.town_key for address in addresses} - {""}
        stated = {country_code(address.country) or "" for address in addresses}
        self._towns = [town for town in gazetteer.towns() if "" in stated or town.country in stated]
        self._named: dict[str, list[Place]] = defaultdict(list)
        latin = all(map(str.isascii, wanted))  # then names in other scripts, the slowest to compare, cannot match
        for town in self._towns:
            names = (name for name in (town.name, *town.other_names) if not latin or name < _GREEK)
            for key in wanted.intersection(map(place_key, names)):
                self._named[key].append(town)
        with_region = [town for address in addresses if address.region for town in self._namesakes(address)]
        codes = {code for address in addresses if not address.country for code in _codes(address.postcode)}
        complete = {*stated, *(town.country for town in with_region)} - {""}
        self._areas = gazetteer.postal_areas(complete, codes)
        self._coded: dict[str, list[Place]] = defaultdict(list)
        self._villages: dict[str, list[Place]] = defaultdict(list)
        self._bands: dict[tuple[str, int], list[Place]] = defaultdict(list)  # by tenths of a degree of latitude
        for country, areas in self._areas.items():
            for area in areas:
                self._coded[postcode_key(area.postcode)].append(area)
                if country in stated and (key := place_key(area.name)) in wanted:
                    self._villages[key].append(area)
                if area.region and country in complete:
                    self._bands[country, round(10 * area.latitude)].append(area)

    def match(self, address: Address, in_play: Collection[str] | None) -> Match:
        """Without `in_play`, only what is certain by itself is located."""
        if address.country and not country_code(address.country):
            return Match("unknown", remark=f'there is no country "{address.country}"')
        if areas := self._postal_areas(address):
            return self._by_postcode(address, areas)
        remark = f"the postcode {address.postcode} is not known" if address.postcode else ""
        if address.postcode and not address.city:
            return Match("unknown", candidates=tuple(self._candidates(address)), remark=remark)
        everywhere = self._candidates(address)
        if not everywhere:
            return Match("unknown", candidates=self._similar(address), remark=remark)
        found = [town for town in everywhere if _lies_in(town, address.region)]
        if not found and self._is_region(address, everywhere):
            return Match("unknown", candidates=tuple(everywhere), remark=f"there is none in {address.region}")
        pinned = bool(address.country or found)
        first, *others = found = found or everywhere
        if not others and (address.city or first.population >= WELL_KNOWN):
            return Match("located", first, remark=remark)
        if not others:
            remark = "a small place, found by the name alone"
            return Match("located", first, remark=remark) if pinned else Match("ambiguous", None, (first,), remark)
        if in_play is not None and (pinned or not address.region):
            rival_nearby = not pinned and first.country not in in_play and _in_all(others, in_play)
            if first.population >= max(CITY, FAR_LARGER * others[0].population) and not rival_nearby:
                return Match("located", first, tuple(others), "; ".join(filter(None, [remark, "by far the largest"])))
        return Match("ambiguous", candidates=tuple(found), remark=remark)

    def _postal_areas(self, address: Address) -> list[Place]:
        country = country_code(address.country)
        return [
            area
            for code, only_in in _codes(address.postcode).items()
            for area in self._coded.get(code, ())
            if country in (None, area.country) and only_in in (None, area.country)
        ]

    def _by_postcode(self, address: Address, areas: Sequence[Place]) -> Match:
        towns = self._namesakes(address)
        centres, agreeing = [], []
        for country in dict.fromkeys(area.country for area in areas):
            own = [area for area in areas if area.country == country]
            named = [area for area in own if place_key(area.name) == address.town_key]
            centres.append(centre := _centre(named or own))
            if named or any(town.country == country and _km(town, centre) <= NEAR_ITS_POSTCODE for town in towns):
                agreeing.append(centre)
        if address.city and not agreeing and (towns or not address.country):
            return Match("ambiguous", candidates=(*centres[:3], *towns), remark="the postcode and the town disagree")
        found = agreeing or centres
        found = [centre for centre in found if _lies_in(centre, address.region)] or found
        return Match("located", found[0]) if len(found) == 1 else Match("ambiguous", candidates=tuple(found))

    def _namesakes(self, address: Address) -> list[Place]:
        """Largest first. A town that was once called so, or is in another language, is no rival to a larger one."""
        key, country = address.town_key, country_code(address.country)
        towns = {town for town in self._named.get(key, ()) if country in (None, town.country)}
        ordered = sorted(towns, key=lambda town: (-town.population, town.name, town.latitude))
        own = [town for town in ordered if f" {key} " in f" {place_key(town.name)} "]
        return own if ordered[:1] == own[:1] else ordered

    def _candidates(self, address: Address) -> list[Place]:
        towns = [self._with_region(town) for town in self._namesakes(address)]
        if not towns and address.country:
            villages = self._villages.get(place_key(address.city), ())
            towns = [area for area in villages if area.country == country_code(address.country)]
        distinct: list[Place] = []
        for town in towns:
            if not any(_km(town, other) <= SAME_TOWN and town.region == other.region for other in distinct):
                distinct.append(town)
        return distinct

    def _with_region(self, town: Place) -> Place:
        """That of the nearest postcode."""
        bands = () if town.region else (round(10 * town.latitude) + step for step in (-1, 0, 1))
        near = [area for band in bands for area in self._bands.get((town.country, band), ())]
        return town._replace(region=min(near, key=lambda area: _km(area, town)).region) if near else town

    def _is_region(self, address: Address, towns: Iterable[Place]) -> bool:
        """Whether the region is one that the data knows, and not a label such as a sales area's."""
        countries = {town.country for town in towns if town.region} if address.region else ()
        regions = {area.region: area for country in countries for area in self._areas.get(country, ())}
        return any(_lies_in(area, address.region) for area in regions.values())

    @cached_property
    def _keys(self) -> list[str]:
        return [place_key(town.name) for town in self._towns]

    def _similar(self, address: Address) -> tuple[Place, ...]:
        """Towns spelt nearly like it, or like a word of it."""
        from rapidfuzz import distance, process

        key, country = address.town_key, country_code(address.country)
        found = {
            self._towns[position]
            for word in {key, *key.split()}
            if len(word) > 3
            for _, _, position in process.extract(
                word, self._keys, scorer=distance.OSA.distance, score_cutoff=int(word == key), limit=None
            )
        }
        return tuple(sorted((t for t in found if country in (None, t.country)), key=lambda town: -town.population))


def _in_all(towns: Iterable[Place], countries: Collection[str]) -> bool:
    """Whether the other places all lie in countries that have one of these towns."""
    return bool(countries) and {town.country for town in towns} >= set(countries)


def _codes(postcode: str) -> dict[str, str | None]:
    """The keys to look for, each with the only country in which it counts, if any."""
    text = postcode.strip().upper()
    codes: dict[str, str | None] = {postcode_key(text): None} if postcode_key(text) else {}
    for country, pattern in _SHORTENED.items():
        if found := re.fullmatch(pattern, text):
            codes[postcode_key(found[1])] = country
    return codes


def _lies_in(place: Place, region: str) -> bool:
    if not region:
        return False
    own, names = place_key(place.region), {place_key(region), *region_names(place.country, region)}
    # Languages differ most in the ending, as in Hesse and Hessen.
    return own in names or (len(own) > 5 and own[:-1] in names) or country_code(region) == place.country


def _centre(areas: Sequence[Place]) -> Place:
    latitude, longitude = median(area.latitude for area in areas), median(area.longitude for area in areas)
    return areas[0]._replace(latitude=round(latitude, 5), longitude=round(longitude, 5))


def _km(one: Place, other: Place) -> float:
    """Good enough over the short distances that matter here."""
    east = (one.longitude - other.longitude) * math.cos(math.radians(one.latitude))
    return 111.2 * math.hypot(east, one.latitude - other.latitude)
