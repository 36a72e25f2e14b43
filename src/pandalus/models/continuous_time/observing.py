"""The observations in the joint objective.

Each is the log of a sum over its nodes: of h F B for a catch, of h F for effort, and of B, at one
node, for an index. A node of an observation is a *member*, and a state of a member an *entry*.
"""

import numpy as np

from pandalus.models.continuous_time.derivatives import HALF_LOG_2PI, Slopes
from pandalus.models.continuous_time.grid import Grid
from pandalus.models.continuous_time.structure import B, F, Records, Structure


def _counted(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For groups of these sizes laid end to end: each element's group, and its place in it."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


class Design:
    """Which states each observation sees. It does not depend on the parameters."""

    def __init__(self, structure: Structure, grid: Grid, records: Records) -> None:
        self.structure, self.records, self.count = structure, records, len(records.row)
        first, length = grid.runs(records)
        self.owner, place = _counted(length)
        row = records.row[self.owner]
        is_index = (row >= 1) & (row <= len(structure.indices))
        sees = np.zeros((len(row), 2), bool)
        sees[:, B], sees[:, F] = (row == 0) | is_index, ~is_index
        self.member, state = np.nonzero(sees)
        self.entry = (first[self.owner] + place)[self.member] * structure.states + state
        self.entry_owner = self.owner[self.member]
        self.entry_starts = np.searchsorted(self.entry_owner, np.arange(self.count))

        self.sd = structure.at["sd_catch"] + records.row
        # Catchability multiplies an index and divides effort. A catch has none.
        self.sign = np.sign(records.row) * np.where(records.row > len(structure.indices), -1, 1)
        self.q = structure.at["sd_catch"] + len(structure.series) - 1 + records.row
        self.offset = np.where(records.duration > 0, np.log(grid.step), 0.0)

    def expected(self, theta: np.ndarray, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the expected log of each observation, and each member's share of it."""
        sizes = np.exp(np.bincount(self.member, states.ravel()[self.entry], len(self.owner)))
        totals = np.bincount(self.owner, sizes, self.count)
        return np.log(totals) + self.offset + self.sign * theta[self.q], sizes / totals[self.owner]


class Pairs:
    """Every two entries of one observation, the earlier first, and their place in the band."""

    def __init__(self, design: Design) -> None:
        ends = np.append(design.entry_starts[1:], len(design.entry))[design.entry_owner]
        earlier, ahead = _counted(ends - np.arange(len(design.entry)))
        later = earlier + ahead
        distance = design.entry[later] - design.entry[earlier]
        self.width = max(int(distance.max(initial=0)), design.structure.states) + 1
        self.place = design.entry[earlier] * self.width + distance
        self.first, self.second = design.member[earlier], design.member[later]
        self.alike = np.flatnonzero(self.first == self.second)
        self.diagonal = np.flatnonzero(ahead == 0)


class Observed:
    """With c the expected log and p the shares, ∇c = p and ∇²c = diag p − p pᵀ over members."""

    def __init__(self, design: Design, pairs: Pairs, theta: np.ndarray, states: np.ndarray) -> None:
        self.design, self.pairs = design, pairs
        self.expected, self.shares = design.expected(theta, states)
        self.error = self.expected - np.log(design.records.value)
        log_sds = theta[design.sd] + np.log(design.records.sd_factor)
        self.weight = np.exp(-2 * log_sds)
        self.value = design.count * HALF_LOG_2PI + log_sds.sum() + self.weight @ self.error**2 / 2

    def local(self, size: int, exact: bool) -> tuple[np.ndarray, np.ndarray]:
        """Return this part's gradient in the states, and its Hessian's band, both flat."""
        design, pairs, shares = self.design, self.pairs, self.shares
        pull = (self.weight * self.error)[design.owner] * shares
        outer = self.weight[design.owner] * shares - exact * pull
        values = outer.take(pairs.first) * shares.take(pairs.second)
        if exact:
            values[pairs.alike] += pull[pairs.first[pairs.alike]]
        gradient = np.bincount(design.entry, pull[design.member], size)
        band = np.bincount(pairs.place, values, size * pairs.width)
        # With no observations the counts come out as integers.
        return gradient.astype(float, copy=False), band.astype(float, copy=False)

    def add_slopes(self, slopes: Slopes, covariance: np.ndarray) -> None:
        """Add this part's share to `slopes`. `covariance` is the band of the states' own."""
        design, pairs, shares, owner = self.design, self.pairs, self.shares, self.design.owner
        weight, error, members, size = self.weight, self.error, len(shares), slopes.trace.size
        between = covariance.ravel().take(pairs.place)
        between[pairs.diagonal] /= 2
        own = 2 * np.bincount(pairs.first[pairs.alike], between[pairs.alike], members)
        spread = np.bincount(pairs.first, between * shares.take(pairs.second), members)
        spread += np.bincount(pairs.second, between * shares.take(pairs.first), members)
        # The variance of c, and the mean variance of its members.
        variance = np.bincount(owner, shares * spread, design.count)
        mean = np.bincount(owner, shares * own, design.count)
        second_order = mean - variance
        by_member = second_order[owner] + 2 * (1 - error[owner]) * (spread - variance[owner])
        by_member += error[owner] * (own - mean[owner])
        by_member *= weight[owner] * shares / 2
        slopes.trace += np.bincount(design.entry, by_member[design.member], size).reshape(
            slopes.trace.shape
        )

        count, records = len(slopes.direct), np.arange(design.count)
        self.by_error = weight * (error + second_order / 2)
        by_sd = 1 - weight * (error * (error + second_order) + variance)
        slopes.direct += np.bincount(design.q, design.sign * self.by_error, count)
        slopes.direct += np.bincount(design.sd, by_sd, count)
        self.moved = np.zeros((count, design.count))
        self.moved[design.q, records] = design.sign
        self.moved[design.sd, records] = -2 * error
        pull, seen = (weight[owner] * shares)[design.member], design.entry_owner
        for position, moved in ((design.q, design.sign), (design.sd, -2 * error)):
            np.add.at(
                slopes.mixed.ravel(), position[seen] * size + design.entry, pull * moved[seen]
            )

    def changes(self, response: np.ndarray) -> np.ndarray:
        """Return the standardised errors' derivatives in theta, by [parameter, observation]."""
        return np.sqrt(self.weight) * (self.moved + self.along(response.reshape(len(response), -1)))

    def along(self, moves: np.ndarray) -> np.ndarray:
        """Return the change in each expected log, for one or more moves of the flat states."""
        design = self.design
        weighted = moves[..., design.entry] * self.shares[design.member]
        return np.add.reduceat(weighted, design.entry_starts, axis=-1)
