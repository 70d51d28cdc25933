"""Synthesizes a monolithic supervisor with libFAUDES, and prints its number of states."""

import json
import sys
from pathlib import Path
from typing import Any

import faudes


def compose(automata: list[dict[str, Any]]) -> Any:
    """The parallel composition, in the given order. State 0 is initial and marked."""
    whole = None
    for automaton in automata:
        part = faudes.Generator()
        part.StateNamesEnabled(False)
        for event in automaton["events"]:
            part.InsEvent(event)
        states = [part.InsState() for _ in range(automaton["states"])]
        part.SetInitState(states[0])
        part.SetMarkedState(states[0])
        for source, event, target in automaton["edges"]:
            part.SetTransition(states[source], part.EventIndex(event), states[target])
        whole = part if whole is None else faudes.Parallel(whole, part)
    return whole


def main() -> None:
    problem = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
    controllable = faudes.EventSet()
    for event in problem["controllable"]:
        controllable.Insert(event)
    plant = compose(problem["plant"])
    rule = compose(problem["rule"])
    print(faudes.SupCon(plant, controllable, rule).Size())


if __name__ == "__main__":
    main()
