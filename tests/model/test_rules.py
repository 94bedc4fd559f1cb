from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from epibubble import InputError
from epibubble.census.loading import load_population
from epibubble.model.rules import parse_rule
from tests.helpers import cells_of, rules, table_of, tables

TABLE = table_of({(1, 0): 25, (1, 1): 15, (2, 1): 15, (2, 2): 10, (3, 1): 20, (5, 3): 15})


def among(test):
    def pair(homes):
        chosen = [home for home in homes if test(*home)]
        spare = chosen[len(chosen) // 2 * 2 :]
        pairs = list(zip(chosen[::2], chosen[1::2], strict=False))
        return pairs, spare + [home for home in homes if not test(*home)]

    return pair


def between(first_test, second_test):
    def pair(homes):
        first = [home for home in homes if first_test(*home)]
        second = [home for home in homes if second_test(*home)]
        pairs = list(zip(first, second, strict=False))
        others = [home for home in homes if not (first_test(*home) or second_test(*home))]
        return pairs, first[len(pairs) :] + second[len(pairs) :] + others

    return pair


def any_partner(largest):
    def pair(homes):
        # The list is in random order, so the next household still unpaired is a random one.
        free, pairs = dict(enumerate(homes)), []
        partners = iter(np.random.default_rng(len(homes)).permutation(len(homes)).tolist())
        for index, home in enumerate(homes):
            if home[0] <= largest and free.pop(index, None):
                partner = next((other for other in partners if other in free), None)
                pairs += [] if partner is None else [(home, free.pop(partner))]
        return pairs, list(free.values())

    return pair


LITERALLY = {
    "workers:1": [among(lambda s, w: w <= 1)],
    "all": [among(lambda s, w: True)],
    "size:1": [between(lambda s, w: s <= 1, lambda s, w: s > 1)],
    "size:2": [between(lambda s, w: s <= 2, lambda s, w: s > 2)],
    "size-any:1": [any_partner(1)],
    "size-any:2": [any_partner(2)],
    "w=0 with w>=1 and s>=3; w=1 and s>=2": [
        between(lambda s, w: w == 0, lambda s, w: w >= 1 and s >= 3),
        among(lambda s, w: w == 1 and s >= 2),
    ],
}


def pair_a_list(steps, uptake, random):
    """Bubbles per household, by type, and f_grow, from pairing 8,000 households one by one."""
    types = list(cells_of(TABLE))
    homes = [types[kind] for kind in random.choice(len(types), 8000, p=TABLE.share)]
    people, willing = sum(size for size, _ in homes), random.binomial(len(homes), uptake)
    left, bubbles, grown = homes[:willing], Counter(homes[willing:]), 0
    for step in steps:
        pairs, left = step([left[index] for index in random.permutation(len(left))])
        bubbles.update((a[0] + b[0], a[1] + b[1]) for a, b in pairs)
        grown += sum(a[0] + b[0] for a, b in pairs)
    bubbles.update(left)
    return {kind: count / bubbles.total() for kind, count in bubbles.items()}, grown / people


@pytest.mark.parametrize("uptake", [1, 0.6])
@pytest.mark.parametrize("rule", LITERALLY)
def test_merged_table_matches_literal_pairing(rule, uptake):
    random = np.random.default_rng(1)
    lists = [pair_a_list(LITERALLY[rule], uptake, random) for _ in range(20)]
    pairing = parse_rule(rule).pair(TABLE, uptake)
    exact = cells_of(pairing.bubbles)
    seen = np.array([[*(cells.get(kind, 0) for kind in exact), grown] for cells, grown in lists])
    error = seen.std(axis=0, ddof=1) / np.sqrt(len(seen))
    odd_one_out = 5 / 8000
    gap = np.abs(seen.mean(axis=0) - [*exact.values(), pairing.f_grow])
    assert np.all(gap <= 4.5 * error + odd_one_out)


@given(tables, rules, st.floats(0, 1))
def test_people_and_workers_are_conserved(table, rule, uptake):
    pairing = parse_rule(rule).pair(table, uptake)
    bubbles = pairing.bubbles
    per_household = 1 - sum(match.pairs for match in pairing.matches)
    assert bubbles.mean_size * per_household == pytest.approx(table.mean_size)
    assert bubbles.mean_workers * per_household == pytest.approx(table.mean_workers)
    paired = sum(match.taken @ table.size for match in pairing.matches)
    assert pairing.f_grow == pytest.approx(paired / table.mean_size, abs=1e-12)
    assert 0 <= pairing.f_grow <= 1


@pytest.mark.parametrize(
    ("named", "written"), [("workers:1", "W <= 1"), ("size:1", "s≤1 with s>1;"), ("all", "w>=0")]
)
def test_named_rules_are_written_ones(named, written):
    merged = [cells_of(parse_rule(rule).pair(TABLE).bubbles) for rule in (named, written)]
    assert merged[0] == merged[1]


def test_too_few_large_households_leave_small_ones_unpaired():
    pairing = parse_rule("size:1").pair(table_of({(1, 1): 3, (4, 2): 1}))
    assert cells_of(pairing.bubbles) == pytest.approx({(1, 1): 2 / 3, (5, 3): 1 / 3})
    assert pairing.f_grow == pytest.approx(5 / 7)
    assert "66.7% of the households with s<=1 stay unpaired (28.6% of all" in pairing.notes[0]


@pytest.mark.parametrize(
    ("population", "short"), [("spain", True), ("united-states", True), ("argentina", False)]
)
def test_the_shortage_is_noted_where_it_occurs(population, short):
    assert bool(parse_rule("size:2").pair(load_population(population)).notes) == short


@pytest.mark.parametrize("rule", ["s>50", "size:9", "size:0", "size-any:0", "w=2 and w=3"])
def test_a_rule_that_nobody_qualifies_for(rule):
    pairing = parse_rule(rule).pair(TABLE)
    assert (pairing.f_grow, cells_of(pairing.bubbles)) == (0, cells_of(TABLE))
    assert "no household finds a partner" in pairing.notes[0]


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("worker:1", "Did you mean 'workers:1'"),
        ("", "Unknown rule"),
        ("size:-1", "whole number"),
        ("w<=1 with s>1", "s=2 and w=0 is in both"),
        ("w=0 with w=1 with w=2", "one 'with'"),
        ("w=0 or s=1", "not a comparison"),
        ("w=0 with", "not a comparison"),
        ("w=__import__('os')", "not a comparison"),
        ("w=1;" * 3000, "10,000 characters"),
    ],
    ids=lambda value: value[:20],
)
def test_mistakes_name_their_remedy(rule, message):
    with pytest.raises(InputError, match=message):
        parse_rule(rule)
