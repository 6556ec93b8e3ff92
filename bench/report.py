"""A suite's results, as JSON for programs and Markdown for people."""

import sys
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Report:
    """Tables of rows by title, summary figures by name, and peers' versions (None if absent)."""

    tables: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
    peers: dict[str, str | None] = field(default_factory=dict)

    def add(self, table: str, row: dict[str, Any]) -> None:
        """Add a row of plain values (None, numbers, text), and show it as progress."""
        self.tables.setdefault(table, []).append(row)
        print(", ".join(f"{key} {_cell(v)}" for key, v in row.items()), file=sys.stderr, flush=True)

    def to_markdown(self) -> str:
        """The summary, the peers and the tables."""
        facts = [f"- {name}: {_cell(value)}" for name, value in self.summary.items()]
        facts += [
            f"- Peer {name}: {version or 'not found'}" for name, version in self.peers.items()
        ]
        tables = [f"## {title}\n\n{_table(rows)}" for title, rows in self.tables.items()]
        return "\n\n".join(["\n".join(facts), *tables])


def _table(rows: list[dict[str, Any]]) -> str:
    columns = list(dict.fromkeys(key for row in rows for key in row))
    lines = [columns, ["---"] * len(columns)]
    lines += [[_cell(row.get(column)) for column in columns] for row in rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if 1000 <= abs(value) < 1e9 else f"{value:.3g}"
    if isinstance(value, list):
        return ", ".join(map(_cell, value)) or "none"
    return "" if value is None else str(value)
