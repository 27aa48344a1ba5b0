# SPDX-License-Identifier: LGPL-2.1-or-later
"""The terms that join the filter's loss for its last steps. They charge for doing worse than no
filter or no history would, which a mean over clips puts up with."""

from dataclasses import dataclass

import torch
from torch import Tensor

from bridge import PER_CODE
from filter_errors import Chunk, fine_detail, mean_square, mean_square_change, mean_square_where, with_chroma
from filter_kinds import changing_light, coming_to_rest, signal_lamps, soft_still
from filter_model import FilterModel
from filter_streams import HANDED_OVER, filtered_alone
from scenes import on_film, panels, wall
from surveillance import hedge, quiet_yard

CAREFUL_FROM = 0.625  # of the steps
# As logarithms of squared errors, which are charged for from this far below break-even.
LAG_MARGIN, HARM_MARGIN = 0.1, 0.05
ROUNDING = (0.3 * PER_CODE) ** 2  # the squared error that rounding adds to the output
LAMP_CONTRAST = 20 * PER_CODE
RESTED_AGE, RESTED_FLICKER = 18, 0.06  # from so many frames on, a still scene may keep this share of it
LAG_FLOOR = 0.002  # as FIXED_FLOOR. It is lower, since a plain wall shows the faintest trail.


@dataclass
class Care:
    """The weights of the terms."""

    strictness: float  # multiplies TRAIL_WEIGHT
    above_blotches: float  # the faintest thing that counts as a ghost, over the noise in a cell's mean
    calm: float  # takes the place of CALM_WEIGHT
    lag: float  # the error behind a faint thing, over that with no history
    harm: float  # a frame's error, over the input's
    edges: float  # the error at the corners and strokes of a plain scene
    lamps: float  # the error in the colour of small lamps
    watch: float  # a network camera's error, once it has an average
    marks: float  # the error of a good camera's coded clips
    tint: float  # as `harm`, but for chroma alone
    light: float  # the error while the exposure changes
    jumps: float  # the change of a network camera's error from frame to frame, after a codec
    heavy: float  # the error in heavy noise, which the charges for lag and harm would leave in
    bands: float  # the error on a wall with next to no noise, where brighten shows each step
    blotchy_lag: float = 0  # adds to `lag` in blotchy noise
    frozen: float = 0  # the error where blocks repeat, whose noise could pass for a clean picture's detail
    restless: float = 0  # the flicker of a still scene. It is no logarithm, so the worst scenes count most.
    handed_over: float = HANDED_OVER  # takes its place


# For effort=full and effort=fast. The latter's cells are too large to tell a slow edge from
# blotches well, so a higher charge for lag makes it flicker.
CARE = (
    Care(
        strictness=2.25, above_blotches=3.8, calm=0.2, lag=19, harm=9, edges=11, lamps=5, watch=2.4, marks=15,
        tint=6, light=9, jumps=0.9, heavy=4, bands=12,
    ),
    Care(
        strictness=2.8, above_blotches=0, calm=0.9, lag=4, harm=3, edges=3, lamps=1, watch=8.5, marks=14,
        tint=3, light=7, jumps=0.2, heavy=1, bands=9, blotchy_lag=50, frozen=24, restless=45,
        handed_over=0.04,
    ),
)


def lag(model: FilterModel, chunk: Chunk, behind: Tensor) -> Tensor:
    """By stream; 0 for those without faint things."""
    trail, faint = mean_square_where(chunk.errors[0], behind), chunk.faint
    alone = trail.detach().clone()
    if faint.any():
        error = filtered_alone(model, chunk.frames, faint) - chunk.clean[0][:, faint]
        alone[faint] = mean_square_where(error, behind[:, faint])
    floor = LAG_FLOOR * chunk.noise + (0.1 * PER_CODE) ** 2
    return faint * (torch.log((trail + floor) / (alone + floor)) + LAG_MARGIN).relu()


def worsening(before: Tensor, after: Tensor) -> Tensor:
    """The logarithm of the ratio of two squared errors."""
    return torch.log((after + ROUNDING) / (before + ROUNDING))


def harm(chunk: Chunk, before: Tensor, after: Tensor) -> Tensor:
    """By stream, from each frame's squared errors."""
    # A model that is wary of every still leaves the noise in real ones.
    exposed = torch.stack([frame.max_history_weight > 0 for frame in chunk.frames]) | chunk.shows(on_film)
    return (exposed * chunk.weight * (worsening(before, after) + HARM_MARGIN).relu()).mean(0)


def restlessness(chunk: Chunk, flaws: Tensor) -> Tensor:
    """By stream; 0 unless the scene has long stood still and its noise is new in each frame."""
    still = chunk.shows(coming_to_rest, hedge, quiet_yard, soft_still, wall) & (chunk.age >= RESTED_AGE)
    before, after = (mean_square_change(each) for each in (flaws, chunk.errors[0]))
    share = ((after + 1) / (before + ROUNDING / RESTED_FLICKER**2)).sqrt()
    return (still & ~chunk.coded & ~chunk.skipped) * (share - RESTED_FLICKER).relu()


def careful_losses(model: FilterModel, chunk: Chunk, behind: Tensor, care: Care) -> dict[str, Tensor]:
    """By stream. `behind` marks where something has just been."""
    flaws = [noisy - clean for noisy, clean in zip(chunk.noisy, chunk.clean)]
    before, after = (with_chroma(mean_square(e[0]), e) for e in (flaws, chunk.errors))
    tint = harm(chunk, mean_square(flaws[-1]), mean_square(chunk.errors[-1])) * (len(flaws) > 1)
    edges = mean_square_where(chunk.errors[0], fine_detail(chunk.clean[0]).abs() > 3 * PER_CODE)
    colour = chunk.clean[-1]
    lit = (colour - colour.mean((3, 4), keepdim=True)).abs() > LAMP_CONTRAST
    lamps = sum(chunk.cost(mean_square_where(chunk.errors[-1][part], lit[part])) for part in (slice(1), slice(1, None)))
    settled = mean_square(chunk.errors[0]).mean(0)
    return {
        "lag": (care.lag + care.blotchy_lag * chunk.blurred) * lag(model, chunk, behind),
        "harm": care.harm * harm(chunk, before, after),
        "tint": care.tint * tint,
        "edges": care.edges * chunk.shows(wall, panels) * chunk.cost(edges),
        "lamps": care.lamps * chunk.shows(signal_lamps) * lamps,
        "watch": care.watch * chunk.watched * (chunk.age > 0) * chunk.cost(settled),
        "marks": care.marks * chunk.marked * worsening(before, after).mean(0),
        "light": care.light * chunk.shows(changing_light) * (chunk.age > 0) * chunk.cost(settled),
        "jumps": care.jumps * chunk.watched * chunk.coded * chunk.cost(mean_square_change(chunk.errors[0])),
        "heavy": care.heavy * chunk.heavy * chunk.cost(after).mean(0),
        "bands": care.bands * chunk.shows(wall) * (chunk.noise < (0.5 * PER_CODE) ** 2) * chunk.cost(settled),
        "frozen": care.frozen * chunk.skipped * (chunk.age > 0) * chunk.cost(settled),
        "restless": care.restless * restlessness(chunk, flaws[0]),
    }
