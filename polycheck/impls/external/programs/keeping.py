"""Whether one process of a program can answer case after case, and what to tell the user if not."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from polycheck.contract import Call
from polycheck.impls.external.programs.layout_table import Layout
from polycheck.impls.external.programs.layouts import LayoutError, answer_numbers, case_text, input_text
from polycheck.impls.external.programs.spawning.spawner import Alone, Run, Turn

MOST_CASES = 10**4  # The count of cases that a program is told.

_TRIAL_ALLOWANCE = 2**24
_TRIAL_WORK = 5.0
_LOOPS = {
    ".c": "while (scanf(\"%d\", &n) == 1) { ...; putchar('\\n'); fflush(stdout); }",
    ".rs": "while stdin.read_line(&mut line)? > 0 { ...; out.flush()?; }",
    ".java": "for (String line; (line = in.readLine()) != null; ) { ...; out.println(); out.flush(); }",
    ".js": 'const lines = []; require("readline").createInterface({input: process.stdin}).on("line", '
    "line => { if (lines.push(line) == LINES_OF_A_CASE) console.log(solve(lines.splice(0))); });",
    ".py": "while line := sys.stdin.readline(): ...; print(*answer, flush=True)",
    ".cpp": "while (cin >> n) { ...; cout << endl; }",
}


@dataclass(frozen=True)
class Rhythm:
    """How a program takes turns."""

    layout: Layout
    on_terminal: bool
    lines: int | None  # Of every answer; None if that grows with the answer.
    spare: int  # Words in an answer beyond its numbers.
    patience: float

    def turn(self, call: Call, text: bytes, allowance: int, is_first: bool) -> Turn:
        opening = b"%d\n" % MOST_CASES * ("cases" in self.layout)
        numbers = answer_numbers(call, self.layout) + self.spare
        return Turn(text, allowance, opening, is_first, self.on_terminal, self.lines, numbers, self.patience)


def find_rhythm(calls: Sequence[Call], layout: Layout, ask: Callable[[Alone | Turn], Run]) -> Rhythm | str:
    """The rhythm, or why there is none. Later answers need only arrive: a wrong one is a fault to report."""
    alone = {}
    for call in calls:
        with suppress(LayoutError):
            alone[call] = ask(Alone(input_text(call, layout), _TRIAL_ALLOWANCE, _TRIAL_WORK))
    outputs = {
        call: run.output for call, run in alone.items() if run.output and not (run.status or run.gave_up)
    }
    if not outputs:
        return "it answered none of the first small cases"
    first, output = next(iter(outputs.items()))
    counts = {sum(bool(line.strip()) for line in text.split(b"\n")) for text in outputs.values()}
    ends_lines = all(text.rstrip(b" \t\r").endswith(b"\n") for text in outputs.values())
    # With one size of answer, a line for each value looks like a fixed number of lines.
    is_fixed = len(counts) == 1 and (max(counts) <= 2 or len({it.output_shape for it in outputs}) > 1)
    rhythm = Rhythm(
        layout,
        on_terminal=False,
        lines=max(counts) if is_fixed and ends_lines and not first.shapes else None,
        spare=len(output.split()) - answer_numbers(first, layout),
        patience=0.2 + min(run.seconds for run in alone.values()),
    )
    for attempt in (rhythm, replace(rhythm, on_terminal=True)):
        turns = (
            attempt.turn(call, case_text(call, layout), _TRIAL_ALLOWANCE, index == 0)
            for index, call in enumerate([first, list(outputs)[-1]])
        )
        runs = (ask(turn._replace(most_work=_TRIAL_WORK + 4 * attempt.patience)) for turn in turns)
        opening = next(runs)
        if (opening.output or b"").split() != output.split():
            continue
        if not opening.gave_up and not next(runs).gave_up:
            return attempt
        return "it did not go on to answer a second case"
    return "it does not answer until its input ends: it reads everything first, or does not flush"


def loop_to_add(files: Sequence[Path]) -> str:
    """In the language of the program, as far as its files tell."""
    suffixes = [file.suffix.lower().replace(".mjs", ".js").replace(".cjs", ".js") for file in files]
    known = [suffix.replace(".class", ".java") for suffix in suffixes]
    return _LOOPS[next((suffix for suffix in known if suffix in _LOOPS), ".cpp")]
