"""What was read and what is in doubt, gathered while a table is built."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass
class Report:
    """The table shows all its `notes`. Those that are `doubts` are also given as warnings."""

    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        """Record how the file was read."""
        self.notes.append(text)

    def doubt(self, text: str) -> None:
        """Record a reading that the caller should confirm."""
        sentence = text[0].upper() + text[1:]
        self.notes.append(sentence)
        self.doubts.append(sentence)
