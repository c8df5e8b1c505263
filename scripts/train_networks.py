"""Train the networks that camsim ships, from photographs and generated scenes alone.

    python scripts/train_networks.py PHOTOGRAPHS WORK [NAME ...]

PHOTOGRAPHS holds the crops that camsim/demosaicing/learned/weights/CREDITS.tsv lists, as
``set/photograph_N.png``. WORK takes checkpoints, from which a stopped run goes on, and the models.
"""

import argparse
import zlib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import torch
from PIL import Image
from scipy import ndimage

import camsim
from camsim.camera.noise_model import ChannelNoise
from camsim.demosaicing.learned.design import Design
from camsim.demosaicing.learned.model import read_weights
from camsim.learning.crops import Example, Pool, batch_of
from camsim.learning.export import write_model
from camsim.learning.pytorch.fitting import fit
from camsim.learning.pytorch.network import seeded_network
from camsim.learning.schedule import Schedule
from camsim.scenes.upsampling import to_linear

SUBJECTS = ("facade", "city", "fabric", "cabin", "fields", "garden", "foliage", "dead-leaves")
SENSORS = ("nikon-d5100", "canon-5d-mark-ii")
LUMA = np.array([0.299, 0.587, 0.114], np.float32)
DATA = "The photographs in CREDITS.tsv, and generated scenes"


@dataclass(frozen=True)
class Recipe:
    design: Design
    schedule: Schedule
    parent: str | None = None
    #: Of a linear network's crops, the shares that are sRGB and not a camera's, and are noisy.
    srgb_share: float = 0
    noisy_share: float = 0.4


def bayer(blocks, *, linear, denoises=False):
    return Design("RGGB", linear, denoises, blocks)


#: Each is trained after its parent, and starts from it.
RECIPES = {
    "seed": Recipe(bayer(2, linear=False), Schedule(360, crops=12, side=32)),
    "net-rendered": Recipe(
        bayer(10, linear=False), Schedule(2700, rate=3e-3, crops=12, side=48, seed=1), "seed"
    ),
    "small-rendered": Recipe(
        bayer(2, linear=False), Schedule(780, rate=3e-3, crops=16, side=32, seed=2), "seed"
    ),
    "net-linear": Recipe(
        bayer(10, linear=True), Schedule(240, rate=1.5e-3, side=40, seed=3), "net-rendered"
    ),
    "small-linear": Recipe(
        bayer(2, linear=True), Schedule(90, rate=2e-3, crops=12, side=32, seed=4), "small-rendered"
    ),
    "joint": Recipe(
        bayer(10, linear=True, denoises=True),
        Schedule(400, rate=2e-3, side=40, seed=5),
        "net-linear",
        srgb_share=0.1,
        noisy_share=0.95,
    ),
    "x-trans": Recipe(
        Design("x-trans", True, True, 6),
        Schedule(270, rate=4e-3, crops=6, side=48, seed=6),
        "joint",
        srgb_share=0.4,
    ),
    "quad-bayer": Recipe(
        Design("quad-bayer", True, True, 6),
        Schedule(270, rate=4e-3, crops=6, side=48, seed=7),
        "joint",
        srgb_share=0.4,
    ),
    # Not shipped. They differ only in what they are trained on, and so show what that is worth.
    "twin-rendered": Recipe(bayer(2, linear=False), Schedule(60, 2500, crops=12, side=32)),
    "twin-linear": Recipe(bayer(2, linear=True), Schedule(60, 2500, crops=12, side=32)),
}


@cache
def photographs(folder, held_out):
    """One photograph in twelve, with all of its crops, is kept for validation."""
    return Pool(
        [
            np.asarray(Image.open(path).convert("RGB")).transpose(2, 0, 1).copy()
            for path in sorted(folder.glob("*/*.png"))
            if (zlib.crc32(path.stem.rpartition("_")[0].encode()) % 12 == 0) == held_out
        ]
    )


@cache
def paintings():
    scenes = (
        camsim.generate_scene(subject, shape=(size, size), seed=1000 + size)
        for subject in SUBJECTS
        for size in (192, 256, 320, 384)
    )
    return Pool([camsim.run("scenario3", s)["srgb"].values.transpose(2, 0, 1) for s in scenes])


def blurred(image, sigma):
    return ndimage.gaussian_filter(image, (0, sigma, sigma), mode="mirror")


def varied(rng, image):
    """Photographs differ in colour, sharpness, grain, and how much finer luma is than chroma."""
    if rng.random() < 0.3:
        image = image[rng.permutation(3)]
    luma = np.tensordot(LUMA, image, 1)
    chroma = image - luma
    if rng.random() < 0.3:
        chroma = blurred(chroma, rng.uniform(0.5, 1.3))
    if rng.random() < 0.4:
        chroma = chroma * rng.uniform(0.5, 1.6)
    image = luma + chroma
    if rng.random() < 0.25:
        image = blurred(image, rng.uniform(0.35, 0.7))
    if rng.random() < 0.5:
        image = image * rng.uniform(0.6, 1.2) + rng.uniform(0, 0.06)
    if rng.random() < 0.2:
        grain = rng.standard_normal(image.shape, np.float32) * rng.uniform(0, 0.012)
        image = image + blurred(grain, rng.uniform(0.3, 0.8))
    return image.clip(0, 1)


def picture(rng, side, pools):
    return pools[-1 if rng.random() < 0.08 else 0].crop(rng, side)[1] / np.float32(255)


def codes(image):
    return np.rint(image * 255).astype(np.uint8)


@cache
def camera_matrices():
    """From each sensor's balanced values to linear sRGB, with rows that sum to 1."""
    to_srgb = np.array([[3.241, -1.537, -0.499], [-0.969, 1.876, 0.042], [0.056, -0.204, 1.057]])
    matrices = [to_srgb @ camsim.stages.fit_matrix(sensor) for sensor in SENSORS]
    return [matrix / matrix.sum(1, keepdims=True) for matrix in matrices]


def as_raw(rng, image):
    """What some camera would read of a picture, behind some lens; and its colour matrix."""
    mixing = np.linalg.inv(camera_matrices()[rng.integers(len(SENSORS))])
    mixing = mixing * np.exp(rng.normal(0, 0.18, (3, 3)))
    mixing /= mixing.sum(1, keepdims=True)
    raw = np.tensordot(mixing, to_linear(codes(image)), 1) * np.exp(rng.uniform(-2, 0.2))
    if rng.random() < 0.6:
        sigmas = rng.uniform(0.35, 0.85) * np.exp(rng.normal(0, 0.12 * rng.random(), 3))
        raw = np.concatenate([blurred(*each) for each in zip(raw[:, None], sigmas, strict=True)])
    return raw.clip(0, 1), np.linalg.inv(mixing)


def with_noise(rng, truth, fewest_e):
    """Readings of `truth` where white gives from `fewest_e` electrons up, and their noise."""
    white_e = np.exp(np.log(fewest_e) + np.log(50_000 / fewest_e) * rng.beta(1, 1.4))
    white_e = white_e * np.array([rng.uniform(0.35, 1), 1, rng.uniform(0.35, 1)])
    model, levels = ChannelNoise(white_e, rng.uniform(1, 6)), truth.T
    seen = (rng.poisson(levels * white_e) + rng.normal(0, model.floor_e, levels.shape)) / white_e
    seen = seen.clip(0 if rng.random() < 0.6 else None, 1)
    return seen.T, np.sqrt(model.variance(seen)).T


def source_for(recipe, pools, vary):
    def draw(rng, side):
        image, matrix = picture(rng, side, pools), np.eye(3)
        if vary:
            image = codes(varied(rng, image)) / np.float32(255)
        if not recipe.design.linear:
            return Example(image, np.zeros_like(image), image, matrix)
        if rng.random() < recipe.srgb_share:
            truth = to_linear(codes(image))
        else:
            truth, matrix = as_raw(rng, image)
        seen, noise, denoises = truth, np.zeros_like(truth), recipe.design.denoises
        if rng.random() < recipe.noisy_share:
            # A network that does not denoise still meets the noise of a well-lit frame.
            seen, sigma = with_noise(rng, truth, 40 if denoises else 5000)
            noise = sigma if denoises else noise
        return Example(seen, noise, truth, matrix)

    return draw


def train(name, folder, work):
    recipe = RECIPES[name]
    network = seeded_network(recipe.design, 0)
    if recipe.parent:
        same_tile = RECIPES[recipe.parent].design.pattern == recipe.design.pattern
        network.start_from(read_weights(work / f"{recipe.parent}.onnx")[0], same_tile=same_tile)
    source = source_for(recipe, [photographs(folder, False), paintings()], vary=True)
    held_out = source_for(recipe, [photographs(folder, True)], vary=False)
    validation = batch_of(held_out, np.random.default_rng(0), 48, 80)

    def save(state):
        record = {"data": DATA, "recipe": name, "parent": recipe.parent, "history": state.history}
        write_model(work / f"{name}.onnx", recipe.design, network.weights(), record)
        print(name, "step {}, {:.0f} s: {:.3f} dB".format(*state.history[-1]), flush=True)

    save(fit(network, source, validation, recipe.schedule, work / f"{name}.npz", save))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photographs", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("names", nargs="*", default=list(RECIPES))
    arguments = parser.parse_args()
    torch.set_flush_denormal(True)
    for name in arguments.names:
        train(name, arguments.photographs, arguments.work)


if __name__ == "__main__":
    main()
