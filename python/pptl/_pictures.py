"""Pictures for notebooks."""

import subprocess

# Graphviz can take hours on a large graph, and nobody could read the result.
SECONDS_TO_DRAW = 10


def svg(dot: str) -> str | None:
    """`None` without Graphviz, or if it fails. A notebook then shows the object's text."""
    try:
        done = subprocess.run(
            ["dot", "-Tsvg"],
            input=dot,
            capture_output=True,
            encoding="utf-8",
            timeout=SECONDS_TO_DRAW,
            check=True,
        )
    except (OSError, subprocess.SubprocessError):
        return None
    return done.stdout
