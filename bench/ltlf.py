"""LTL on finite intervals in MONA's M2L-Str, where a position is a variable."""

import re

import spot

JUNCTIONS = {"And": " & ", "Or": " | ", "Implies": " => ", "Equiv": " <=> "}


def holds(formula: spot.formula, depth: int) -> str:
    """Says that the formula holds at the position `v{depth}`. It binds only positions with higher numbers."""
    kind = formula.kindstr()
    now, later, between = (f"v{depth + ahead}" for ahead in range(3))

    def operand(index: int, ahead: int) -> str:
        return f"({holds(formula[index], depth + ahead)})"

    match kind:
        case "tt" | "ff":
            return "true" if kind == "tt" else "false"
        case "ap":
            return f"{now} in P_{formula.ap_name()}"
        case "Not":
            return f"~{operand(0, 0)}"
        case "strong_X":
            return f"{now} < max($) & ex1 {later}: {later} = {now} + 1 & {operand(0, 1)}"
        case "X":
            return f"{now} = max($) | ex1 {later}: {later} = {now} + 1 & {operand(0, 1)}"
        case "F":
            return f"ex1 {later}: {now} <= {later} & {operand(0, 1)}"
        case "G":
            return f"all1 {later}: {now} <= {later} => {operand(0, 1)}"
        case "U":
            meanwhile = f"all1 {between}: ({now} <= {between} & {between} < {later}) => {operand(0, 2)}"
            return f"ex1 {later}: {now} <= {later} & {operand(1, 1)} & {meanwhile}"
        case _ if kind in JUNCTIONS:
            return JUNCTIONS[kind].join(operand(index, 0) for index in range(len(formula)))
    return holds(spot.unabbreviate(formula, "RWM^"), depth)


def program(text: str) -> list[str]:
    """Our `X` is strong and our `wX` weak, which Spot writes `X[!]` and `X`."""
    text = re.sub(r"\b(wX|X)\b(\[!\])?", lambda found: "X" if found[1] == "wX" else "X[!]", text)
    formula = spot.formula(text)
    names = (f"var2 P_{name.ap_name()};" for name in spot.atomic_prop_collect(formula))
    return ["m2l-str;", *names, f"ex1 v0: v0 = 0 & ({holds(formula, 0)});"]
