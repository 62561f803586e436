"""Hypothesis strategies for your own properties.

Each takes the contract options of `polycheck.check` (`mod`, `range`, `min_len`, `max_len`, `lengths`,
`dtype`, …) and gives lists. Long lists are expanded from a drawn recipe, so `max_len=2**19` is fine.
"""

from typing import Any

from hypothesis import strategies as st

from polycheck.contract import Call, Contract, build_contract
from polycheck.properties.conventions import usual_convention
from polycheck.properties.drawn import call_menu, call_of
from polycheck.properties.inputs import Space, recipes
from polycheck.properties.inputs.arrays import plain_arguments
from polycheck.properties.inputs.patterns import patterns_for

__all__ = ["arguments", "nodes", "polynomials"]


def polynomials(**options: Any) -> st.SearchStrategy[list[Any]]:
    """Coefficient lists, lowest first: uniform, extreme, sparse, tonal and so on."""
    contract = build_contract(**options)
    space = Space.of(contract)
    drawn = recipes.Menu.of(contract, patterns_for(space), contract.max_len).recipes()
    return drawn.map(lambda recipe: recipe.vector(space, recipe.shape[0]).tolist())


def nodes(**options: Any) -> st.SearchStrategy[list[Any]]:
    """Lists of interpolation nodes, distinct (modulo `mod`, if given)."""
    return _calls(build_contract(**options | {"op": "interpolate"})).map(lambda call: call.args[0].tolist())


def arguments(**options: Any) -> st.SearchStrategy[tuple[Any, ...]]:
    """Whole argument tuples for the operation `op`, all inside the contract."""
    return _calls(usual_convention(build_contract(**options))).map(plain_arguments)


def _calls(contract: Contract) -> st.SearchStrategy[Call]:
    drawn = call_menu(contract, contract.max_len).recipes()
    return drawn.map(lambda recipe: call_of(recipe, contract)).filter(contract.admits)
