# SPDX-License-Identifier: LGPL-2.1-or-later
"""method=adaptive up to the sharpening, in floating point, for training. docs/adaptive.md explains the steps.

Pictures are lists of luma and, unless grey, chroma: clips, channels, rows, columns."""

import math
from dataclasses import dataclass
from pathlib import Path

import torch
from torch import Tensor, nn
from torch.nn import functional

from bridge import (
    BLOCK,
    CELL,
    CLASS_COARSE,
    CLASS_FINEST,
    CLASS_HALF_LOW,
    CLASS_LOW,
    NOISE_FLOOR,
    SUBPIXELS,
    effort_settings,
    integer,
    real,
)
from filter_features import chroma_features, compressed, luma_features
from filter_guard import allowed_level, allowed_noise, cell_energy, guarded, history_cap
from layers import GRID_EVEN, depthwise, enlarged, fetch, noise_in, pooled
from noise_data import frequency_class
from noise_model import USUAL_LEVEL
from tables import braced, limited, read_array, read_layers, rectified, write_weights

FEATURES, FRAME_FEATURES = integer("GS_INPUTS"), integer("GS_FRAME_FEATURES")
CHROMA_FEATURES = integer("GS_IN_LEVEL") - integer("GS_IN_CHROMA_ACTIVITY")
WIDTH, SCALES = integer("GS_MODEL_WIDTH"), integer("GS_SCALES")
BLENDS, TILTS, CARRIED = integer("GS_BLENDS"), integer("GS_TILTS"), integer("GS_CARRIED")
THRESHOLDS = integer("GS_OUT_TILT") - integer("GS_OUT_LUMA_THRESHOLD")
EXPERTS, GATE_WIDTH = integer("GS_EXPERTS"), integer("GS_GATE_WIDTH")
FRAME_CLASSES = [CLASS_LOW, CLASS_FINEST, CLASS_COARSE]  # those that the frame layer is told
TAP_BITS = 15
DILATIONS = (1, 2)
# For luma and chroma at each scale, the threshold maps of low and of high frequencies.
MAPS = (((1, 0), (2, 1), (3, 2), (3, 3)), ((4, 4), (5, 4), (5, 5), (5, 5)))
MAP_BLENDS = (0, 0, 0, 1, 2, 2)  # whose variance each map follows
MAX_HISTORY_WEIGHT = real("GS_MAX_HISTORY_WEIGHT")
LONG_HISTORY_WEIGHT, LEFT_BY_AVERAGING = real("GS_LONG_HISTORY_WEIGHT"), real("GS_LEFT_BY_AVERAGING")
UNSETTLED_SHARE, SETTLED = real("GS_UNSETTLED_SHARE"), real("GS_SETTLED")
DEAD_ZONE = real("GS_DEAD_ZONE")
OUTPUT_LOW, OUTPUT_HIGH = torch.tensor(
    BLENDS * [(real("GS_MIN_CHANGE"), real("GS_MAX_CHANGE"))]
    + THRESHOLDS * [(real("GS_MIN_THRESHOLD"), real("GS_MAX_THRESHOLD"))]
    + TILTS * [(-real("GS_MAX_TILT"), real("GS_MAX_TILT"))]
    + CARRIED * [(-real("GS_MAX_CARRIED"), real("GS_MAX_CARRIED"))]
).T.contiguous()


@dataclass
class Frame:
    picture: list[Tensor]
    rgb: Tensor
    max_history_weight: Tensor  # 0 where a frame has no history
    blotchy: Tensor  # the table's, which is chosen after the fit
    # As in filter_data.py's Analysis:
    level: Tensor
    change: Tensor
    renewal: Tensor
    vectors: Tensor
    light: Tensor
    # As in GsCameraNoise:
    spectrum: Tensor
    fresh_noise: Tensor
    uncertainty: Tensor
    blocking: Tensor
    motion: Tensor
    overall: Tensor  # its `level`
    overall_renewal: Tensor  # its `renewal`
    sigma: Tensor  # as reported, but in working samples

    @property
    def subsampled(self) -> int:
        return int(self.picture[-1].shape[2:] != self.picture[0].shape[2:])


@dataclass
class State:
    average: list[Tensor]
    cells: Tensor  # the variance left for each blend, then the carried values


@dataclass
class Steering:
    thresholds: Tensor  # logarithms
    tilts: Tensor
    factors: Tensor  # logarithms, by channel, scale and frequency
    coarse_luma: Tensor  # whether it is denoised
    noise: Tensor  # what the guard allows for, by channel and cell


def moved_cells(cells: Tensor, vectors: Tensor, size: int) -> tuple[Tensor, Tensor]:
    """Also whether each came from within the picture."""
    _, channels, rows, columns = cells.shape
    steps = torch.floor(vectors.permute(0, 3, 1, 2) / (SUBPIXELS * size) + 0.5)
    steps = enlarged(steps, BLOCK // size, False).long()
    x, y = torch.arange(columns) + steps[:, 0], torch.arange(rows)[:, None] + steps[:, 1]
    places = y.clamp(0, rows - 1) * columns + x.clamp(0, columns - 1)
    moved = cells.flatten(2).gather(2, places.flatten(1)[:, None].expand(-1, channels, -1))
    return moved.view_as(cells), ((x >= 0) & (x < columns) & (y >= 0) & (y < rows))[:, None]


def features_of(frame: Frame, predictions: list[Tensor], downscale: int) -> tuple[Tensor, Tensor]:
    """Also the detail, for the guard."""
    luma, *chroma = zip(frame.picture, predictions)
    seen, detail = luma_features(*luma, frame.level, frame.spectrum[:, :1], downscale)
    if chroma:
        seen += chroma_features(
            *chroma[0], frame.level, frame.spectrum[:, 1:], 1 + downscale - frame.subsampled
        )
    else:
        seen += CHROMA_FEATURES * [torch.zeros_like(frame.level)]
    speed = torch.log2(1 + frame.vectors.abs().sum(3)[:, None] / SUBPIXELS) / 2
    return torch.cat(
        [*seen, frame.level - USUAL_LEVEL, enlarged(speed, BLOCK // (CELL << downscale), False)], 1
    ), detail


def frame_features_of(frame: Frame) -> Tensor:
    chroma, ones = frame.spectrum[:, 1:].mean(1), torch.ones_like(frame.rgb)
    kind = [
        frame.max_history_weight == 0,
        ones * (len(frame.picture) == 1),
        ones * frame.subsampled,
        frame.rgb,
    ]
    noise = [frame.fresh_noise, 4 * frame.uncertainty, *frame.spectrum[:, 0, FRAME_CLASSES].unbind(1)]
    noise += (chroma[:, FRAME_CLASSES] * (len(frame.picture) > 1)).unbind(1)
    blocking = torch.log2(1 + frame.blocking / NOISE_FLOOR) / 2
    change = [each * (frame.max_history_weight > 0) for each in (frame.motion, frame.overall_renewal / 2)]
    return torch.stack([*kind, *noise, frame.overall - USUAL_LEVEL, blocking, *change], 1)


def padded(planes: Tensor, count: int) -> Tensor:
    return functional.pad(planes, 4 * [count], mode="replicate")


def cored(planes: Tensor, threshold: Tensor) -> Tensor:
    """The noise in each sample's difference from its 3x3 blur."""
    blur = padded(planes, 1)
    for _ in range(2):
        blur = blur[..., 1:, :] + blur[..., :-1, :]
        blur = blur[..., 1:] + blur[..., :-1]
    detail = planes - blur / 16
    return detail.sign() * detail.abs().minimum((threshold - detail.abs()).relu())


class Experts(nn.Linear):
    """A layer whose outputs run over the experts first. They all start alike."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__(inputs, EXPERTS * outputs)
        with torch.no_grad():
            self.weight[:], self.bias[:] = self.weight[:outputs].repeat(EXPERTS, 1), self.bias[:outputs].repeat(EXPERTS)

    def blended(self, shares: Tensor, cells: Tensor, more_bias: Tensor | float = 0) -> Tensor:
        """Runs each clip's mean of the experts on its cells: clips, rows, columns, values."""
        weights = (shares @ self.weight.view(EXPERTS, -1)).view(len(shares), -1, self.in_features)
        biases = shares @ self.bias.view(EXPERTS, -1) + more_bias
        return torch.baddbmm(biases[:, None], cells.flatten(1, 2), weights.transpose(1, 2)).view(*cells.shape[:3], -1)


class FilterModel(nn.Module):
    def __init__(self, fast: bool) -> None:
        super().__init__()
        self.effort = effort_settings(fast)
        self.cell = CELL << self.effort.downscale
        self.blotchy = self.guess_weight = 0.0  # chosen apart from the fit
        self.table = "fast_weights" if fast else "weights"
        first_vote = WIDTH + 2 * SCALES
        self.gate = nn.Linear(FRAME_FEATURES, GATE_WIDTH)
        self.frame = nn.Linear(FRAME_FEATURES + GATE_WIDTH, first_vote + EXPERTS)
        self.input = Experts(FEATURES, WIDTH)
        self.near = Experts(WIDTH, WIDTH)
        self.mixers = [self.near]
        if self.effort.mixers > 1:
            self.wide = Experts(WIDTH, WIDTH)
            self.mixers.append(self.wide)
        self.output = Experts(WIDTH, len(OUTPUT_LOW))
        self.taps = nn.Parameter(0.1 + 0.15 * torch.randn(len(self.mixers), WIDTH, 1, 3, 3))
        self.thresholds = nn.Parameter(torch.full((EXPERTS, 2, SCALES, 4, 4), 1.3))
        with torch.no_grad():
            self.output.weight *= 0.1
            self.output.bias[:] = torch.tensor(
                BLENDS * [0.3] + (THRESHOLDS + TILTS + CARRIED) * [0]
            ).repeat(EXPERTS)
            self.frame.weight[WIDTH:first_vote] = self.frame.bias[WIDTH:] = 0
            self.frame.weight[first_vote:] *= 4  # so that the experts meet different frames from the start

    def spatial_taps(self) -> Tensor:
        return self.taps.clamp(-0.999, 0.999)

    def log_thresholds(self) -> Tensor:
        return ((self.thresholds + self.thresholds.transpose(3, 4)) / 2).flatten(3)

    def needs_coarse_luma(self, frame: Frame, correlated: Tensor, variance: Tensor) -> Tensor:
        noise = frame.overall + frame.spectrum[:, 0, CLASS_HALF_LOW]
        left = (correlated.log2() / 2).clamp(min=LEFT_BY_AVERAGING)
        needed = (frame.max_history_weight < LONG_HISTORY_WEIGHT) | (noise + left > frame.blotchy)
        # A crop does not tell how much of the picture has settled.
        if self.training:
            return needed
        unsettled = variance.log2() / 2 > (frame.blotchy - noise).clamp(min=SETTLED)[:, None, None]
        return needed | (unsettled.float().mean((1, 2)) > UNSETTLED_SHARE)

    def average(self, frame: Frame, state: State) -> tuple[State, Steering]:
        """Blends one frame into the running average."""
        has_history = (frame.max_history_weight > 0)[:, None, None, None]
        taps = (self.effort.luma_taps, 2)
        gain, offset = frame.light[:, :, None, None, None].unbind(1)
        predictions = [
            torch.lerp(
                now,
                torch.addcmul(
                    offset * (not group),
                    fetch(past, frame.vectors, group * frame.subsampled, taps[group]),
                    1 + gain,
                ),
                has_history.float(),
            )
            for group, (now, past) in enumerate(zip(frame.picture, state.average))
        ]
        fresh = torch.tensor(BLENDS * [1.0] + CARRIED * [0])[:, None, None]
        moved, inside = moved_cells(state.cells, frame.vectors, self.cell)
        variance, carried = torch.where(has_history, moved, fresh).split(BLENDS, 1)
        with torch.no_grad():
            seen, detail = features_of(frame, predictions, self.effort.downscale)
            correlated = (1 - torch.exp2(2 * frame.fresh_noise)) * has_history.flatten()
            allowed = allowed_level(frame.level, detail, correlated)
            noise = allowed_noise(allowed, frame.spectrum, frame.sigma)
            parts = zip(predictions, frame.picture, noise.tensor_split([1], 1))
            energies = [cell_energy(a - b, part) for a, b, part in parts]
            caps = history_cap(torch.cat([energies[0], energies[0].maximum(energies[-1])], 1))
            news = compressed(torch.cat([frame.change, energies[0]], 1))
        traits = frame_features_of(frame)
        traits = torch.cat([traits, rectified(self.gate(traits))], 1)
        biases, by_scale, votes = self.frame(traits).tensor_split([WIDTH, WIDTH + 2 * SCALES], 1)
        shares = (math.log(2) * votes).softmax(1)
        inputs = torch.cat([seen, torch.log2(variance) / 2, carried, news], 1).permute(0, 2, 3, 1)
        hidden = rectified(self.input.blended(shares, inputs, biases))
        for layer, taps, step in zip(self.mixers, self.spatial_taps().flatten(2), DILATIONS):
            hidden = hidden + rectified(layer.blended(shares, depthwise(hidden, taps, step)))
        out = limited(self.output.blended(shares, hidden), OUTPUT_LOW, OUTPUT_HIGH)
        out = out.permute(0, 3, 1, 2).contiguous()
        change, thresholds, tilts, carried = out.split([BLENDS, THRESHOLDS, TILTS, CARRIED], 1)

        past = (1 + DEAD_ZONE) / (1 + variance * frame.renewal * torch.exp2(2 * change)) - DEAD_ZONE
        repeated = 1 - frame.renewal
        most = frame.max_history_weight[:, None, None, None] * (1 + repeated * (1 / MAX_HISTORY_WEIGHT - 1))
        # A crop has far more border than a picture, which would teach the model to distrust motion.
        past = limited(past, torch.zeros(1), most) * (has_history & inside if self.training else has_history)
        past = past.minimum(caps[:, [0, 0, 1]])
        variance = past * (past + 2 * (1 - past) * repeated) * variance + (1 - past).square()
        fine, coarse, chroma = past.split(1, 1)
        steps = [prediction - now for prediction, now in zip(predictions, frame.picture)]
        extra = (coarse - fine) * pooled(steps[0], self.cell)
        average = [
            torch.addcmul(
                frame.picture[0] + enlarged(extra, self.cell), enlarged(fine, self.cell), steps[0]
            )
        ]
        if len(steps) > 1:
            average.append(
                torch.addcmul(
                    frame.picture[1], enlarged(chroma, self.cell >> frame.subsampled), steps[1]
                )
            )

        factors = torch.tensordot(shares, self.log_thresholds(), 1) + by_scale.view(-1, 2, SCALES, 1)
        thresholds = thresholds + frame.level + torch.log2(variance[:, MAP_BLENDS]) / 2
        coarse_luma = self.needs_coarse_luma(frame, correlated, variance[:, 0])
        return State(average, torch.cat([variance, carried], 1)), Steering(
            thresholds, tilts, factors, coarse_luma, noise
        )

    def smooth(
        self, group: int, shift: int, planes: Tensor, spectrum: Tensor, steering: Steering
    ) -> Tensor:
        """From the coarsest scale to the finest, each starting from what the last has removed."""
        pyramid = [planes]
        for _ in range(shift + 1, SCALES - 1 + group):
            pyramid.append(pooled(pyramid[-1], 2))
        channels = planes.shape[1]
        removed = None
        for own, picture in reversed(list(enumerate(pyramid))):
            scale = own + shift
            classes = [frequency_class(own, i % 4, i // 4) for i in range(16)]
            noise = spectrum[:, group : 2 * group + 1, classes] - own
            factors = torch.exp2(steering.factors[:, group, scale, None] + noise).flatten(0, 1)
            tilted = not group and scale < TILTS
            maps = steering.thresholds[:, MAPS[group][scale]]
            maps = torch.cat([maps, steering.tilts[:, scale, None]], 1) if tilted else maps
            size = self.cell >> scale  # of a cell, in samples
            if size < CELL:  # a value for each window: the mean over its cells
                maps, size = pooled(maps, (2 << scale) // self.cell), 2
                maps = functional.avg_pool2d(padded(maps, 1), 2, 1)
            before = None if removed is None else enlarged(removed, 2)
            rest = picture if before is None else picture - before
            if self.effort.cores_finest_chroma and group and not own:
                by_cell = torch.exp2(maps[:, 1:]) * factors[:, 15].view(-1, channels, 1, 1)
                removed = cored(rest, enlarged(by_cell, size, False))
            else:
                low, high = torch.exp2(maps[:, :2]).repeat_interleave(channels, 0).unbind(1)
                tilt = maps[:, 2] if tilted else torch.zeros_like(low)
                grids = GRID_EVEN if group or own else self.effort.finest_luma_grids
                removed = noise_in(
                    rest.flatten(0, 1), [low, high, tilt], factors, size, grids
                ).view_as(picture)
            if own and not group:
                removed = removed * steering.coarse_luma[:, None, None, None]
            removed = removed if before is None else before + removed
        assert removed is not None
        return planes - removed

    def guard(self, noisy: list[Tensor], denoised: list[Tensor], noise: Tensor) -> list[Tensor]:
        above = (2, 0 if self.effort.cores_finest_chroma else 2)
        return list(map(guarded, noisy, denoised, noise.tensor_split([1], 1), above))

    def read(self) -> None:
        """Takes on the tables that the library was built with."""
        name = f"gs_adaptive_{self.table}"
        read_layers(name, self)
        self.taps.data = read_array(f"{name}.taps", self.taps, TAP_BITS)
        self.thresholds.data = read_array(f"{name}.thresholds", self.thresholds)
        self.blotchy = float(read_array(f"{name}.blotchy", torch.zeros(1)))

    def write(self, root: Path) -> None:
        others = {
            "taps": braced(self.spatial_taps().flatten(2), TAP_BITS),
            "thresholds": braced(self.log_thresholds().flatten(0, 1)),
            "blotchy": braced(torch.tensor(self.blotchy)),
            "guess_weight": braced(torch.tensor(self.guess_weight)),
        }
        name = self.table
        path, header = root / f"src/methods/adaptive/tables/{name}.c", "methods/adaptive/model/weights.h"
        write_weights(path, header, f"GsAdaptiveWeights gs_adaptive_{name}", self, others)
