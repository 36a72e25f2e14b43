"""The names of tows, by which other files are joined to them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pandalus._errors import InputError
from pandalus.inputs.findings import quoted, spans
from pandalus.inputs.records.table import RecordTable, distinct
from pandalus.inputs.records.times import years_of
from pandalus.inputs.tables.cells import key

_UNKNOWN, _LEFT_OUT = -2, -1


def refuse_repeats(table: RecordTable, codes: Sequence[np.ndarray], header: str, fix: str) -> None:
    """Raises an InputError for a row that has the same codes as an earlier one."""
    firsts, group = distinct(*codes)
    repeats = np.flatnonzero(firsts[group] != np.arange(len(table)))
    problems = []
    for at in repeats[:5]:
        try:
            earlier = table.rows[firsts[group[at]]]
            table.refuse(np.arange(len(table)) == at, header, f"is also in row {earlier}. {fix}")
        except InputError as error:
            problems += error.problems
    if len(repeats) > 5:
        problems.append(f"{table.name}: {len(repeats) - 5:,} more rows are repeats.")
    if problems:
        raise InputError(problems)


@dataclass(frozen=True)
class TowNames:
    shown: list[str]
    """By tow: its name, or its row if it has none."""
    years: np.ndarray
    identities: list[tuple[str, ...]]
    every: RecordTable
    """All rows of the file, with the tows that were left out."""
    headers: Sequence[str]
    first_month: int

    @classmethod
    def of(
        cls,
        table: RecordTable,
        years: np.ndarray,
        every: RecordTable,
        headers: Sequence[str] | None,
        first_month: int,
    ) -> "TowNames":
        """Return each tow's name, or its row with no `headers`. Refuses a repeat within a year."""
        if not headers:
            return cls([f"row {row}" for row in table.rows], years, [], every, (), first_month)
        labels = table.names(headers, "tow")
        refuse_repeats(
            table,
            [years, labels.codes],
            headers[-1],
            "A tow counts once: keep one. If several columns name a tow, list them under 'tow'.",
        )
        codes = labels.codes.tolist()
        shown, identities = [labels.names[c] for c in codes], [labels.identities[c] for c in codes]
        return cls(shown, years, identities, every, headers, first_month)

    def join(self, other: RecordTable, headers: Sequence[str]) -> tuple[RecordTable, np.ndarray]:
        """Return the other table's rows that are of these tows, and the position of each one's tow.

        A row of a tow that the file of tows does not have is an error, since a name that fails to
        match would otherwise pass for a catch of 0."""
        labels, known = other.names(headers, "tow"), self.every.labels(*self.headers)
        is_named = known.codes >= 0
        every = [known.identities[code] for code in known.codes[is_named].tolist()]
        if other.year_column is None:
            if Counter(every).most_common(1)[0][1] > 1:
                raise InputError(
                    f"{other.name}: has no column of years, and the names of tows come more than "
                    f"once in {self.every.name}. Add the years, or name a tow by more headers."
                )
            years, all_years, own_years = (
                np.zeros(len(n), int) for n in (other, every, self.years)
            )
        else:
            years, own_years = years_of(other, self.first_month), self.years
            all_years = years_of(self.every.only(is_named), self.first_month)
        self._check_twins(other, list(zip(all_years.tolist(), every, strict=True)), own_years)
        positions = dict.fromkeys(zip(all_years.tolist(), every, strict=True), _LEFT_OUT)
        keys = zip(own_years.tolist(), self.identities, strict=True)
        positions |= {name: at for at, name in enumerate(keys)}
        firsts, group = distinct(years, labels.codes)
        names = [(int(years[at]), labels.identities[labels.codes[at]]) for at in firsts]
        tow = np.array([positions.get(name, _UNKNOWN) for name in names])[group]
        is_surveyed = np.isin(years, all_years)
        other.refuse(
            (tow == _UNKNOWN) & is_surveyed,
            headers[-1],
            f"is not a tow of its year in {self.every.name}. Correct it, or set a 'where'.",
        )
        if not is_surveyed.all():
            other.findings.warnings.append(
                f"{other.name}: its rows of {spans(years[~is_surveyed].tolist())} were not used, "
                f"since {self.every.name} has no tows then."
            )
        if not (tow >= 0).any():
            raise InputError(
                f"{other.name}: no row is of a tow that counts. Check 'where' and 'tow'."
            )
        return other.only(tow >= 0), tow[tow >= 0]

    def _check_twins(
        self, other: RecordTable, every: list[tuple[int, tuple[str, ...]]], years: np.ndarray
    ) -> None:
        """A tow that was left out, as of another survey, must not pass for one that counts."""
        choices = [{*map(key, getattr(t.source, "where", ()))} for t in (other, self.every)]
        if choices[0] & choices[1]:
            return
        counts = Counter(every)
        for at, name in enumerate(zip(years.tolist(), self.identities, strict=True)):
            if counts[name] > 1:
                raise InputError(
                    f"{other.name}: its rows of tow {quoted(self.shown[at])} in {self.years[at]} "
                    f"may be of another tow of that name in {self.every.name}, which was left out. "
                    "Name a tow by more headers, or give both files the same 'where'."
                )
