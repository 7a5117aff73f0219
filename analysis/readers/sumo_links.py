"""How SUMO's edges follow each other, from the network file or from the vehicles that cross between them."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analysis.readers.safe_xml import stream_elements
from analysis.readers.source import Source
from analysis.readers.tables import listing
from sim.errors import InputError
from sim.files import PathLike

_LANE_WIDTH_M = 3.2
_EARTH_RADIUS_M = 6_371_000.0
_STRAIGHT_DEGREES = 3.0


class Link(NamedTuple):
    """`after` starts `distance_m` past the start of `before`, whose lane i goes on as lane i + `index_shift`."""

    before: str
    after: str
    distance_m: float
    index_shift: int
    weight: float


def edge_and_index(lane: str) -> tuple[str, int]:
    edge, _, index = lane.rpartition("_")
    return edge, int(index)


def links_from_network(path: PathLike, used_lanes: Collection[str]) -> list[Link]:
    """The links between the edges in use, through the lanes inside junctions."""
    lengths: dict[str, float] = {}
    connections: list[tuple[str, str]] = []

    def on_element(name: str, attributes: Any) -> None:
        if name == "lane":
            lengths[attributes["id"]] = float(attributes["length"])
        elif name == "connection" and attributes.get("dir") != "t":  # a U-turn leads to another road
            after = attributes.get("via") or f"{attributes['to']}_{attributes['toLane']}"
            connections.append((f"{attributes['from']}_{attributes['fromLane']}", after))

    try:
        list(stream_elements(Source(path), on_element))
        if unknown := sorted(set(used_lanes) - set(lengths)):
            raise InputError(f"It has no lane {listing(unknown, 3)}. Give the network that SUMO ran on.")
        links = []
        # Where one lane feeds two, the left one carries on: the right one is an added lane.
        for before, after in sorted(connections, key=lambda lanes: -edge_and_index(lanes[1])[1]):
            (edge, index), (next_edge, next_index) = edge_and_index(before), edge_and_index(after)
            links.append(Link(edge, next_edge, lengths.get(before, np.nan), next_index - index, 1.0))
    except ValueError as error:
        raise InputError(f"--network {path}: {error}") from None

    # Edges that nobody was seen on count only where they lie between two that are in use.
    used = {edge_and_index(lane)[0] for lane in used_lanes}
    between = reachable(used, links) & reachable(used, links, backwards=True)
    return [link for link in links if link.before in between and link.after in between]


def reachable(edges: Collection[str], links: list[Link], *, backwards: bool = False) -> set[str]:
    """These edges, and all that lie downstream of them, or upstream."""
    following: dict[str, list[str]] = {}
    for link in links:
        start, end = (link.after, link.before) if backwards else (link.before, link.after)
        following.setdefault(start, []).append(end)
    found, front = set(edges), set(edges)
    while front := {end for edge in front for end in following.get(edge, ())} - found:
        found |= front
    return found


def links_from_traffic(rows: pd.DataFrame) -> list[Link]:
    """The links that vehicles were seen to take.

    A step's length comes from the coordinates, as metres or as degrees, or from the speeds: whichever best
    matches the steps that stay on one lane.
    """
    order = np.lexsort([rows["time_s"].to_numpy(), rows["vehicle"].cat.codes.to_numpy()])
    steps = np.flatnonzero(np.diff(rows["vehicle"].cat.codes.to_numpy()[order]) == 0)
    labels = rows["label"].cat.codes.to_numpy()
    edges, indexes = map(np.array, zip(*map(edge_and_index, rows["label"].cat.categories), strict=True))
    edge_codes = pd.factorize(edges)[0]
    before, after = order[steps], order[steps + 1]
    crossing = edge_codes[labels[before]] != edge_codes[labels[after]]
    if not crossing.any():
        return []

    pos = rows["pos"].to_numpy()
    within = np.flatnonzero((labels[before] == labels[after]) & (pos[after] > pos[before]))
    within = within[:: len(within) // 50_000 + 1]
    known = pos[after[within]] - pos[before[within]]
    errors = {
        way: float(np.nan_to_num(pd.Series(np.abs(ahead - known)).mean() / known.mean(), nan=np.inf))
        for way, (ahead, _) in _moves(rows, before[within], after[within]).items()
        if len(known)
    }
    if min(errors.values(), default=np.inf) > 0.1:
        raise InputError("Neither coordinates nor speeds tell how the lanes join. Give the network with --network.")
    before, after = before[crossing], after[crossing]
    moves = _moves(rows, before, after)
    ahead = moves[min(errors, key=errors.__getitem__)][0]
    drawn = [way for way in ("metres", "degrees") if errors.get(way, np.inf) <= 0.1]
    # A vehicle may change lanes in the very step in which it enters an edge.
    changed = np.rint(np.nan_to_num(moves[drawn[0]][1]) / _LANE_WIDTH_M) if drawn else 0
    seen = pd.DataFrame(
        {
            "before": edges[labels[before]],
            "after": edges[labels[after]],
            "distance_m": pos[before] + ahead - pos[after],
            "index_shift": indexes[labels[after]] - indexes[labels[before]] - changed,
        }
    ).dropna()
    return [
        Link(
            str(edge), str(next_edge), group["distance_m"].median(), int(group["index_shift"].mode().min()), len(group)
        )
        for (edge, next_edge), group in seen.groupby(["before", "after"])
    ]


def _moves(
    rows: pd.DataFrame, before: NDArray[np.intp], after: NDArray[np.intp]
) -> dict[str, tuple[NDArray[np.float64], NDArray[np.float64]]]:
    """For each way to tell, how far these steps go ahead and to the left."""

    def ends(column: str) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        return rows[column].to_numpy()[before], rows[column].to_numpy()[after]

    moves, none = {}, np.zeros(len(before))
    if "speed_m_s" in rows:
        (first, last), (start_s, end_s) = ends("speed_m_s"), ends("time_s")
        moves["euler"] = (last * (end_s - start_s), none)
        moves["ballistic"] = ((first + last) / 2 * (end_s - start_s), none)
    if "east" in rows and "north" in rows:
        east, north = (last - first for first, last in (ends("east"), ends("north")))
        degree_m = np.radians(_EARTH_RADIUS_M)
        as_degrees = (east * degree_m * np.cos(np.radians(ends("north")[0])), north * degree_m)
        for way, (east_m, north_m) in {"metres": (east, north), "degrees": as_degrees}.items():
            left = none
            if "angle" in rows:  # clockwise from north; on a bend a step's sideways part tells nothing
                first, last = ends("angle")
                straight = np.abs((last - first + 180) % 360 - 180) < _STRAIGHT_DEGREES
                left = straight * (north_m * np.sin(np.radians(last)) - east_m * np.cos(np.radians(last)))
            moves[way] = (np.sqrt(np.maximum(east_m**2 + north_m**2 - left**2, 0)), left)
    return moves
