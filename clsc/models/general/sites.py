"""The blocks on the design: which sites are open in which size, and what capacity is added.

Periods, sites and sizes are numbered as in `Network`. Every cost is already discounted.
"""

from __future__ import annotations

from typing import Any

import pyomo.core as pyo


def in_size(m: Any, period: int, size: int) -> Any:
    """1 if the site is open in this size. Period -1 is today."""
    return int(size in m.todays_sizes) if period < 0 else m.open_site[m.size_key[period, size]]


def is_open(m: Any, period: int, site: int) -> Any:
    return sum(in_size(m, period, size) for size in m.sizes_of[site])


def standing(m: Any, period: int, site: int) -> Any:
    return m.standing_capacity[period, site] if period >= 0 and site in m.expandable_sites else 0


def never_met(m: Any) -> Any:
    """A constraint that no solution meets, in a form that every solver and file format takes."""
    return in_size(m, 0, 0) <= -1


def add_sites(m: Any) -> None:
    m.period_numbers = pyo.Set()
    m.site_numbers = pyo.Set()
    m.size_numbers = pyo.Set()
    m.sizes_of = pyo.Set(m.site_numbers)
    m.todays_sizes = pyo.Set()
    m.site_keys = pyo.Set(dimen=4, doc="site, type, size, period")
    m.size_key = pyo.Param(m.period_numbers, m.size_numbers, within=pyo.Any)
    m.status_bounds = pyo.Param(m.site_keys, within=pyo.Any)
    m.open_site = pyo.Var(m.site_keys, within=pyo.Binary, bounds=lambda m, *key: m.status_bounds[key])


def add_timeline(m: Any) -> None:
    m.todays_sites = pyo.Set()
    m.must_be_open = pyo.Set(dimen=2, doc="period, site")
    m.frozen_periods = pyo.Set()
    m.site_choices = pyo.Set()
    m.sites_of_choice = pyo.Set(m.site_choices)
    m.resizable = pyo.Set(dimen=2, doc="period and size, where the opening cost depends on the size before")
    m.site_of = pyo.Param(m.size_numbers, within=pyo.Any)
    m.size_changes = pyo.Set(dimen=3, initialize=_size_changes, doc="period, size before, size")
    m.size_change = pyo.Var(m.size_changes, bounds=(0, 1))
    m.one_size_at_most = pyo.Constraint(m.period_numbers, m.site_numbers, rule=one_size_at_most)
    m.one_site_of_a_choice = pyo.Constraint(m.period_numbers, m.site_choices, rule=one_site_of_a_choice)
    m.sites_open_or_close_once = pyo.Constraint(m.period_numbers, m.site_numbers, rule=sites_open_or_close_once)
    m.frozen_sizes_stay = pyo.Constraint(m.frozen_periods, m.size_numbers, rule=frozen_sizes_stay)
    m.change_starts_in_old_size = pyo.Constraint(m.resizable, rule=change_starts_in_old_size)
    m.change_ends_in_new_size = pyo.Constraint(m.resizable, rule=change_ends_in_new_size)


def add_expansion(m: Any) -> None:
    m.expandable_sites = pyo.Set()
    each = m.period_numbers, m.expandable_sites
    m.expandable_by = pyo.Param(*each)
    m.standing_capacity = pyo.Var(*each, bounds=lambda m, *key: (0, m.expandable_by[key]), doc="all that was added")
    m.added_capacity = pyo.Var(*each, bounds=_addition_bounds)
    m.expansion_needs_site = pyo.Constraint(*each, rule=expansion_needs_site)
    m.capacity_grows_by_additions = pyo.Constraint(*each, rule=capacity_grows_by_additions)
    m.added_capacity_stays = pyo.Constraint(*each, rule=added_capacity_stays)
    m.additions_stand = pyo.Constraint(*each, rule=additions_stand)


def add_fixed_cost(m: Any) -> None:
    m.size_fixed_cost = pyo.Param(m.period_numbers, m.size_numbers)
    m.size_opening_cost = pyo.Param(m.period_numbers, m.size_numbers, doc="not discounted, as rules count it")
    m.site_closing_cost = pyo.Param(m.period_numbers, m.site_numbers)
    m.site_expansion_cost = pyo.Param(m.period_numbers, m.site_numbers)
    m.site_expansion_fixed_cost = pyo.Param(m.period_numbers, m.site_numbers)
    m.discount_factor = pyo.Param(m.period_numbers)
    m.opening_paid = pyo.Expression(m.period_numbers, m.size_numbers, rule=opening_paid)
    m.fixed_cost = pyo.Expression(rule=fixed_cost)


def one_size_at_most(m: Any, period: int, site: int) -> Any:
    """A site is open in at most one size, and in exactly one if its status is open."""
    if len(m.sizes_of[site]) == 1:
        return pyo.Constraint.Skip
    return (int((period, site) in m.must_be_open), is_open(m, period, site), 1)


def one_site_of_a_choice(m: Any, period: int, choice: int) -> Any:
    """Of sites that exclude each other, at most one is open."""
    return sum(is_open(m, period, site) for site in m.sites_of_choice[choice]) <= 1


def sites_open_or_close_once(m: Any, period: int, site: int) -> Any:
    """A new site stays open, and one of today's that closes stays closed."""
    if period == 0:
        return pyo.Constraint.Skip
    now, before = is_open(m, period, site), is_open(m, period - 1, site)
    return now <= before if site in m.todays_sites else now >= before


def frozen_sizes_stay(m: Any, period: int, size: int) -> Any:
    """Nothing opens, closes or changes size in a period that may not change."""
    return in_size(m, period, size) == in_size(m, period - 1, size)


def change_starts_in_old_size(m: Any, period: int, before: int) -> Any:
    """A site goes on from the size that it had, unless it is one of today's and closes."""
    site = m.site_of[before]
    changes, had = sum(m.size_change[period, before, size] for size in m.sizes_of[site]), in_size(m, period - 1, before)
    return changes <= had if site in m.todays_sites else changes == had


def change_ends_in_new_size(m: Any, period: int, size: int) -> Any:
    """A site comes into its size from an earlier one, unless it is new and opens."""
    site = m.site_of[size]
    changes, has = sum(m.size_change[period, before, size] for before in m.sizes_of[site]), in_size(m, period, size)
    return changes == has if site in m.todays_sites else changes <= has


def expansion_needs_site(m: Any, period: int, site: int) -> Any:
    """Only an open site has added capacity."""
    return m.standing_capacity[period, site] <= m.expandable_by[period, site] * is_open(m, period, site)


def capacity_grows_by_additions(m: Any, period: int, site: int) -> Any:
    """No more stands than stood before and is added now."""
    return m.standing_capacity[period, site] <= standing(m, period - 1, site) + m.added_capacity[period, site]


def added_capacity_stays(m: Any, period: int, site: int) -> Any:
    """Nor less, unless the site closes."""
    closes = period > 0 and site in m.todays_sites
    lost = m.expandable_by[period - 1, site] * (1 - is_open(m, period, site)) if closes else 0
    return m.standing_capacity[period, site] >= standing(m, period - 1, site) + m.added_capacity[period, site] - lost


def additions_stand(m: Any, period: int, site: int) -> Any:
    """Nothing is added at a closed site."""
    return m.added_capacity[period, site] <= m.standing_capacity[period, site]


def opening_paid(m: Any, period: int, size: int) -> Any:
    """The opening cost, but for a site that was open before only its rise."""
    cost, site = m.size_opening_cost[period, size], m.site_of[size]
    paid = cost * in_size(m, period, size)
    for before in m.sizes_of[site]:
        if rebate := min(cost, m.size_opening_cost[period, before]):
            paid -= rebate * _goes_on(m, period, before, size)
    return paid


def fixed_cost(m: Any) -> Any:
    """All that the design alone costs."""
    terms = []
    for period in m.period_numbers:
        for size in m.size_numbers:
            terms.append(m.size_fixed_cost[period, size] * in_size(m, period, size))
            terms.append(m.discount_factor[period] * m.opening_paid[period, size])
        for site in m.todays_sites:
            terms.append(m.site_closing_cost[period, site] * (is_open(m, period - 1, site) - is_open(m, period, site)))
        for site in m.expandable_sites:
            terms.append(m.site_expansion_cost[period, site] * m.added_capacity[period, site])
            terms.append(m.site_expansion_fixed_cost[period, site] * m.standing_capacity[period, site])
    return sum(terms)


def _goes_on(m: Any, period: int, before: int, size: int) -> Any:
    """1 if the site had the one size and now has the other."""
    if period == 0:
        return in_size(m, -1, before) * in_size(m, period, size)
    if (period, size) in m.resizable:
        return m.size_change[period, before, size]
    return in_size(m, period if m.site_of[size] in m.todays_sites else period - 1, size)


def _size_changes(m: Any) -> list[tuple[int, int, int]]:
    return [(period, before, size) for period, size in m.resizable for before in m.sizes_of[m.site_of[size]]]


def _addition_bounds(m: Any, period: int, site: int) -> tuple[float, float]:
    return 0, 0 if period in m.frozen_periods else m.expandable_by[period, site]
