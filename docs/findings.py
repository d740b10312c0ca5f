"""Writes findings.md from the verdicts. Run it from anywhere: python docs/findings.py."""

import runpy
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]
OPENING = """# What the five papers get right and wrong

Written by `python docs/findings.py` from the verdicts. A verdict is about the scanned text as we hold it, under the
hypotheses that its paper gives it. Where damage could explain a difference, the item is illegible, not wrong. A
refuted step need not harm a conclusion, so the conclusions are listed apart. The counts include results that go beyond
each paper. `weedsym check NAME --show LABEL` gives any proof or witness.
"""


def _cell(text: str) -> str:
    return "".join(f"\\{character}" if character in "\\|*_<[" else character for character in text)


def section(name: str, title: str, results: list) -> str:
    counts = ", ".join(f"{count} {verdict}" for verdict, count in Counter(r.verdict for r in results).most_common())
    lines = [f"## {title} (`{name}`)", "", f"{counts}.", "", "| conclusion | verdict | why |", "|---|---|---|"]
    for result in results:
        if result.conclusion:
            why = f"{result.diagnosis or result.evidence} {result.note}".strip()
            lines.append(f"| {_cell(result.label)} | {result.verdict} | {_cell(why)} |")
    steps = [_cell(result.label) for result in results if result.verdict == "refuted" and not result.conclusion]
    return "\n".join(lines + (["", f"Other items to correct: {'; '.join(steps)}."] if steps else [])) + "\n"


if __name__ == "__main__":
    papers = {path.stem: runpy.run_path(str(path))["paper"] for path in sorted(ROOT.glob("derivations/*.py"))}
    sections = [section(name, paper.title, paper.check()) for name, paper in papers.items()]
    (ROOT / "docs" / "findings.md").write_text("\n".join([OPENING, *sections]), encoding="utf-8")
