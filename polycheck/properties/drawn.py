"""Whole calls from the recipes that Hypothesis draws."""

import functools

from polycheck.contract import Call, Contract
from polycheck.properties.inputs.draw import Case
from polycheck.properties.inputs.lengths import snap
from polycheck.properties.inputs.recipes import Menu, Recipe, examples_of
from polycheck.properties.inputs.space import Space
from polycheck.properties.operations import OPERATIONS
from polycheck.properties.schedule import expand


def call_of(recipe: Recipe, contract: Contract, inverse: bool = False) -> Call:
    """It may lie outside the contract, as when the range is too narrow for its family."""
    family = OPERATIONS[contract.op].families(contract)[recipe.pattern]
    case = Case(recipe.pattern, snap(contract, recipe.shape), inverse=inverse)
    return expand(family, contract, case, recipe.seed, recipe.space(Space.of(contract, inverse)))


def call_menu(contract: Contract, longest: int) -> Menu:
    return Menu.of(contract, OPERATIONS[contract.op].families(contract), longest)


def drawn_calls(contract: Contract, longest: int, count: int, seed: int) -> list[Recipe]:
    return _drawn(call_menu(contract, longest), count, seed)


@functools.lru_cache(maxsize=512)
def _drawn(menu: Menu, count: int, seed: int) -> list[Recipe]:
    return examples_of(menu.recipes(), count, seed)
