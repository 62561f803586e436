"""Case files without brackets: judge text, or one argument in each row or in each column."""

import itertools
import re
from collections.abc import Sequence

from polycheck.casefiles.judge_text import Judged, Tokens, announced, read_judge_text
from polycheck.casefiles.rows import Row, split_rows
from polycheck.casefiles.values import (
    Argument,
    CaseError,
    Cells,
    by_name,
    is_argument_name,
    list_names,
    looks_numeric,
    parameter_named,
)
from polycheck.contract import Contract
from polycheck.impls.external.programs.layout_table import Layout, layout_named, likely_layouts
from polycheck.impls.external.programs.layouts import is_complex

_LENGTHS, _DEGREES, _PAIRS = map(layout_named, ("lengths", "degrees", "pairs"))
_INDEX_NAMES = ("", "i", "index", "idx", "no", "unnamed: 0")
_PART_NAMES = (["re", "im"], ["real", "imag"], ["real", "imaginary"])
_NUMBERED_TITLE = re.compile(r"(case|test|sample|example|input) \d+:?", re.IGNORECASE)
_MISSING = re.compile(r"#.*|n/?a|null|none|\?+", re.IGNORECASE)

_Reading = list[Cells]


def read_table(text: str, contract: Contract, io: str | None, is_spreadsheet: bool) -> Sequence[Argument]:
    rows, separator = split_rows(text, contract.domain == "float")
    titles, rows = _split_titles(rows, contract, separator)
    if not rows:
        raise CaseError("it holds no numbers")
    if titles and contract.dims == 1 and (columns := _under_header(titles[-1], rows, contract)):
        return columns
    if not any(map(_starts_with_number, rows)):
        labelled = [_along(Row(row.line, row.cells[1:])) for row in rows]
        return _labelled([row.cells[0] for row in rows], labelled, contract, rows[0].line)
    for row in rows:
        if not _starts_with_number(row):
            raise CaseError(f"cannot read {row.cells[0][:40]!r} as a number", row.line)
    return _choose(rows, contract, io, is_spreadsheet or separator not in " \t")


def _starts_with_number(row: Row) -> bool:
    return looks_numeric(next(filter(None, row.cells)))


def _split_titles(rows: list[Row], contract: Contract, separator: str) -> tuple[list[Row], list[Row]]:
    """The lines of words above the data. A first row with a bad cell must not pass for one."""
    for index, row in enumerate(rows):
        if _NUMBERED_TITLE.fullmatch(" ".join(row.cells[:3])):
            continue
        numeric = list(map(looks_numeric, row.cells[:8]))
        is_data = any(numeric) and (separator != " " or all(numeric[1:]))
        if is_data or _starts_with_number(row) or _MISSING.fullmatch(row.cells[0]):
            return rows[:index], rows[index:]
        is_header = _names_every_parameter(row.cells, contract)
        if is_header and (separator != " " or len(row.cells) == len(contract.signature.parameters)):
            return rows[: index + 1], rows[index + 1 :]
    return rows, []


def _names_every_parameter(names: list[str], contract: Contract) -> bool:
    return {parameter_named(name, contract) for name in names} >= set(contract.signature.parameters)


def _width(rows: list[Row]) -> int:
    return max(len(row.cells) for row in rows)


def _labelled(names: list[str], given: _Reading, contract: Contract, line: int) -> Sequence[Argument]:
    """By name; or in order, if none of the names is a parameter's."""
    if len(set(names)) < len(names):
        raise CaseError("a name is given twice; a file holds one case", line)
    foreign = not any(parameter_named(name, contract) for name in names)
    if foreign and len(given) == len(contract.signature.parameters):
        return given
    return by_name(dict(zip(names, given, strict=True)), contract)


def _under_header(header: Row, rows: list[Row], contract: Contract) -> Sequence[Argument] | None:
    """None if the line above the numbers is a title, not a header."""
    names = [name.lower() for name in header.cells]
    if parameter_named(rows[0].cells[0], contract):
        return None
    is_complete = _names_every_parameter(names, contract) and len(names) > _width(rows)
    if not (len(names) == _width(rows) or is_complete or all(parameter_named(n, contract) for n in names)):
        return None
    if len(names) > 1 and names[0] in _INDEX_NAMES:
        names, rows = names[1:], [Row(row.line, row.cells[1:]) for row in rows]
    if names == ["n", "m"]:
        return None
    if names in _PART_NAMES and (pairs := _complex_column(rows, contract)):
        return pairs
    for row in rows:
        if len(row.cells) > len(names):
            raise CaseError(f"it has {len(row.cells)} values under a header of {len(names)}", row.line)
    wanted: Sequence[int] = range(len(names))
    if _names_every_parameter(names, contract):  # The other columns are remarks.
        wanted = [index for index in wanted if is_argument_name(names[index], contract)]
    return _labelled([names[i] for i in wanted], [_down(rows, i) for i in wanted], contract, header.line)


def _choose(rows: list[Row], contract: Contract, io: str | None, is_delimited: bool) -> _Reading:
    stated = None if io is None else layout_named(io)
    judged = _judge_readings(Tokens(rows), contract, stated)
    tidy = [layout for layout in judged if judged[layout].is_tidy]
    preferred = stated or _LENGTHS
    if not is_delimited and preferred in judged and (preferred in tidy or (stated and not tidy)):
        rivals = [preferred] if stated or _PAIRS not in tidy else [preferred, _PAIRS]
        return _only({_label(layout): _sole_case(judged[layout], rows) for layout in rivals}, rows, contract)
    readings = _table_readings(rows, contract)
    if readings:
        # Nearly any table fits some layout, so only the usual ones are its rivals.
        usual = [layout for layout in judged if layout in (stated, _LENGTHS, _DEGREES)]
        rivals = [it for it in usual if (it in tidy) + (it == preferred) + (not is_delimited) >= 2]
    elif tidy:
        likeliest = min(layout.rarity for layout in tidy)
        rivals = [preferred] if stated in tidy else [it for it in tidy if it.rarity <= likeliest + 1]
    else:
        rivals = [it for it in judged if it in (stated, _LENGTHS, _DEGREES) and judged[it].is_orderly]
    if stated and rivals and stated not in rivals and not readings:
        raise CaseError(
            f"it is laid out as --io {rivals[0]}, not {stated}; pass --io {rivals[0]}", rows[0].line
        )
    readings |= {_label(layout): _sole_case(judged[layout], rows) for layout in rivals}
    may_be_cut = not (is_delimited or rivals or judged.keys() & {_LENGTHS, _DEGREES})
    if not readings or (may_be_cut and _is_cut_short(rows, contract)):
        raise CaseError(_misfit(rows, contract), rows[0].line)
    return _only(readings, rows, contract)


def _judge_readings(tokens: Tokens, contract: Contract, stated: Layout | None) -> dict[Layout, Judged]:
    """With no lengths, judge text is a table. Where its lines break does not change its values."""
    likely = [it for it in likely_layouts(contract.op) if not it.words & {"no-lengths", "one-per-line"}]
    found = {it: read_judge_text(tokens, contract, it) for it in dict.fromkeys([stated or _LENGTHS, *likely])}
    return {layout: judged for layout, judged in found.items() if judged}


def _table_readings(rows: list[Row], contract: Contract) -> dict[str, _Reading]:
    if contract.dims > 1:
        found = {"a table for each argument": _by_blocks(rows, contract)}
    else:
        found = {"one argument in each row": _by_rows(rows, contract)}
        found["one argument in each column"] = _by_columns(rows, contract)
    return {label: reading for label, reading in found.items() if reading}


def _label(layout: Layout) -> str:
    return f"judge text with {layout.meaning}"


def _sole_case(judged: Judged, rows: list[Row]) -> _Reading:
    if judged.cases > 1:
        raise CaseError(f"it counts {judged.cases} cases, and a file holds one", rows[0].line)
    return judged.arguments


def _only(readings: dict[str, _Reading], rows: list[Row], contract: Contract) -> _Reading:
    first, *others = readings.values()
    if any([list(it.texts) for it in other] != [list(it.texts) for it in first] for other in others):
        example = ", ".join(f"{name} = [...]" for name in contract.signature.vectors)
        raise CaseError(
            f"the layout is ambiguous: {', or '.join(readings)}; add a header row, or write {example}",
            rows[0].line,
        )
    return first


def _is_cut_short(rows: list[Row], contract: Contract) -> bool:
    """Judge text that has lost its end could pass for rows or columns."""
    if not 1 < len(rows) <= len(list_names(contract)) + 1:
        return False
    every = (announced(rows[0], contract, layout) for layout in (_LENGTHS, _DEGREES))
    return any(lengths and lengths[0] == len(rows[1].cells) > 1 for lengths in every)


def _misfit(rows: list[Row], contract: Contract) -> str:
    if lengths := announced(rows[0], contract, _LENGTHS):
        following = sum(len(row.cells) for row in rows[1:])
        return f"as judge text it announces {sum(lengths)} values, but {following} follow"
    names = ", ".join(contract.signature.parameters)
    if contract.dims > 1:
        return f"{contract.title()} takes {names}, in brackets or as full tables with a blank line between"
    return (
        f"{contract.op} takes {names}, one in each row or column, "
        f"but there are {len(rows)} rows and {_width(rows)} columns"
    )


def _by_blocks(rows: list[Row], contract: Contract) -> _Reading | None:
    """Matrices, with blank lines between them if there are several."""
    several = len(contract.signature.parameters) > 1
    runs = itertools.groupby(enumerate(rows), lambda pair: several and pair[1].line - pair[0])
    blocks = [[row for _, row in run] for _, run in runs]
    is_full = all(len(row.cells) == len(block[0].cells) for block in blocks for row in block)
    if contract.dims != 2 or len(blocks) != len(contract.signature.parameters) or not is_full:
        return None
    tables = [(Tokens(block), (len(block), len(block[0].cells))) for block in blocks]
    return [Cells(tokens.texts, tokens.lines, shape=shape) for tokens, shape in tables]


def _by_rows(rows: list[Row], contract: Contract) -> _Reading | None:
    fits = len(rows) == len(contract.signature.parameters)
    if not fits or any(len(row.cells) != 1 for row in rows[len(list_names(contract)) :]):
        return None
    width = len(contract.signature.parameters)
    if any("" in row.cells for row in rows) and _width(rows) == width:
        return None
    return list(map(_along, rows))


def _by_columns(rows: list[Row], contract: Contract) -> _Reading | None:
    signature = contract.signature
    if _width(rows) != len(signature.parameters):
        return _complex_column(rows, contract) if len(rows) > 1 else None
    ragged = len(rows[0].cells) < len(signature.parameters)
    if ragged or any(len(row.cells) > len(list_names(contract)) for row in rows[1:]):
        return None
    return [_down(rows, index) for index in range(len(signature.parameters))]


def _complex_column(rows: list[Row], contract: Contract) -> _Reading | None:
    """Two columns, for an operation on one complex vector."""
    fits = is_complex(contract.op, contract.dtype) and len(contract.signature.parameters) == 1
    if not fits or any(len(row.cells) != 2 for row in rows):
        return None
    texts = [cell for row in rows for cell in row.cells]
    return [Cells(texts, [row.line for row in rows for _ in row.cells], paired=True)]


def _along(row: Row) -> Cells:
    if "" in row.cells:
        raise CaseError(f"cell {row.cells.index('') + 1} is empty", row.line)
    return Cells(row.cells, [row.line] * len(row.cells))


def _down(rows: list[Row], index: int) -> Cells:
    texts = [row.cells[index] if index < len(row.cells) else "" for row in rows]
    while texts and not texts[-1]:
        texts.pop()
    if "" in texts:
        raise CaseError(f"column {index + 1} is empty here, but goes on below", rows[texts.index("")].line)
    return Cells(texts, [row.line for row in rows[: len(texts)]])
