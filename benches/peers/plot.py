"""Draws docs/peers.svg from the rows of docs/performance.md that have a job, a peer and a ratio."""

import math
import re
from html import escape
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"
LABELS, DECADE, ROW = 470, 70, 20


def ratios() -> list[tuple[str, float]]:
    section = (DOCS / "performance.md").read_text().split("## Against the peers")[1]
    rows = re.findall(
        r"^\| (.+?) \| (.+?) \|.+?\|.+?\| ([\d,.]+)× \|", section.split("\n## ")[0], re.MULTILINE
    )
    named = [(f"{job}: {peer}", float(ratio.replace(",", ""))) for job, peer, ratio in rows]
    return sorted(
        ((name.replace("`", ""), ratio) for name, ratio in named), key=lambda one: -one[1]
    )


def main() -> None:
    rows = ratios()
    decades, bottom = math.ceil(math.log10(rows[0][1])), ROW * (len(rows) + 2)
    width = LABELS + DECADE * decades + 50
    parts = [
        (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {bottom + ROW}"'
            ' font-family="sans-serif" font-size="11"><rect width="100%" height="100%" fill="#fff"/>'
        ),
        f'<text x="{LABELS}" y="16" font-weight="bold">Times as fast, on two CPU cores</text>',
    ]
    for decade in range(decades + 1):
        x = LABELS + DECADE * decade
        parts.append(f'<path d="M{x} {ROW + 6}V{bottom - 6}" stroke="#ddd"/>')
        parts.append(f'<text x="{x}" y="{bottom + 8}" text-anchor="middle">{10**decade:,}×</text>')
    for place, (name, ratio) in enumerate(rows):
        y, length = ROW * (place + 2), DECADE * math.log10(ratio)
        parts.append(f'<text x="{LABELS - 8}" y="{y + 4}" text-anchor="end">{escape(name)}</text>')
        parts.append(f'<path d="M{LABELS} {y}h{length:.0f}" stroke="#2a6fb0" stroke-width="12"/>')
    (DOCS / "peers.svg").write_text("\n".join([*parts, "</svg>\n"]))


if __name__ == "__main__":
    main()
