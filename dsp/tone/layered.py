"""Tone layer by layer: the whole band's change, and what sets each layer apart from it.

A separator's idea of a layer moves with the tone of the record, so two layers differ partly by its
errors. The band as a whole has no such error. It gives the fine detail, and each layer adds a
broad correction where it is strong enough to be believed.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from dsp.ground.audio import Reader
from dsp.ground.progress import QUIET, Progress
from dsp.tone import balance, matched
from dsp.tone.curves import HERTZ, OCTAVES, Curve, Gains, blurred, chosen_range
from dsp.tone.settings import ToneSettings
from dsp.tone.transfer import ToneAnalysis, ToneMatch, match_tones, tuned

BROAD_OCTAVES = 0.6  # narrower differences between two layers are mostly the separator's
CHANCE_DECIBELS = 1.6  # a layer strays this far from its band between two passages of one record
HALF_TRUSTED_SHARE = 0.05  # of a band's power: a weaker layer is as much leakage as itself
LEAKAGE_SHARE = 0.03  # of the power at one frequency
LARGEST_APART_DECIBELS = 14  # from the band's curve; more makes a layer flicker with its mask
OWN_CONTRAST_SHARE = 0.5  # masks deepen a layer's dips, so its own contrast is half believed
PAIRED = 0.75  # the rest is the long-term spectrum, which is steadier between unlike songs


@dataclass(frozen=True, eq=False)
class BandTone:
    """Some layers of one recording: each alone, and their sum."""

    whole: ToneAnalysis
    layers: Mapping[str, ToneAnalysis]

    def shares(self) -> dict[str, Curve]:
        """Each layer's part of the power at each frequency, while it plays."""
        powers = {
            name: 10 ** (one.character.levels / 10) * one.power
            for name, one in self.layers.items()
            if one.character
        }
        return {name: power / sum(powers.values()) for name, power in powers.items()}


@dataclass(frozen=True, eq=False)
class LayerMatch:
    """Like `ToneMatch`, for one layer. The balance of `band` is common to all."""

    song: ToneAnalysis
    reference: ToneAnalysis
    band: ToneMatch
    apart: Curve
    depth: Curve

    def gains(self, settings: ToneSettings) -> Gains:
        assert self.band.song.character
        levels, top = self.band.song.character.levels, self.band.top_hertz
        curve = balance.limited(self.band.full.balance, levels, top, settings.limit, self.apart)
        share = settings.amount * chosen_range(settings)
        return Gains(curve * share * settings.balance, self.depth * share * settings.contrast)


def match_layers(
    song: BandTone, reference: BandTone, readers: Mapping[str, Reader], progress: Progress = QUIET
) -> dict[str, LayerMatch]:
    """Both must have the same layers, none of them silent. `readers` are the song's."""
    band, matches = match_tones(song.whole, reference.whole), {}
    own_shares, wanted_shares = song.shares(), reference.shares()
    for name, layer in song.layers.items():
        progress.check()
        own, wanted = layer.character, reference.layers[name].character
        assert own and wanted
        share = (own_shares[name] + wanted_shares[name]) / 2 + 1e-9
        broad = blurred(share, BROAD_OCTAVES)
        trust = broad**2 / (broad**2 + HALF_TRUSTED_SHARE**2) * (len(song.layers) > 1)
        paired = balance.difference(own.moments, wanted.moments, band.top_hertz)
        apart = PAIRED * paired + (1 - PAIRED) * (wanted.levels - own.levels) - band.full.balance
        # How loud the layer is belongs to the mix, and not to its tone.
        loudness = 10 ** (balance.LOUDNESS_EXPONENT / 10 * (own.levels + 3 * OCTAVES))
        weights = share * (band.top_hertz >= HERTZ) + 1e-9
        apart -= np.average(apart, weights=weights * loudness)
        apart = blurred(apart, BROAD_OCTAVES, weights) * trust
        size = np.average(np.square(apart), weights=weights * loudness)
        apart *= size**2 / (size**2 + CHANCE_DECIBELS**4)
        depth = matched.first_depth(own, wanted, band.top_hertz) - band.full.contrast
        depth = band.full.contrast + OWN_CONTRAST_SHARE * broad * depth
        apart = apart.clip(-LARGEST_APART_DECIBELS, LARGEST_APART_DECIBELS)
        # Where a layer has only leakage, as a voice has in the bass, that must not be raised.
        curve = band.full.balance + apart
        raised = np.maximum(curve - np.average(curve, weights=weights * loudness), 0)
        apart -= raised * LEAKAGE_SHARE**2 / (blurred(share, 0.2) ** 2 + LEAKAGE_SHARE**2)
        matches[name] = LayerMatch(layer, reference.layers[name], band, apart, depth)
    parts = [(readers[name], one.song, one.gains(ToneSettings())) for name, one in matches.items()]
    depths = tuned(parts, song.whole, reference.whole, progress)
    return {name: replace(one, depth=new) for (name, one), new in zip(matches.items(), depths)}


def layer_gains(matches: Mapping[str, LayerMatch], settings: ToneSettings) -> dict[str, Gains]:
    """Each layer's gains at its own amount. Those that change stay as loud, taken together."""
    full = {name: match.gains(replace(settings, amount=1.0)) for name, match in matches.items()}
    amounts = {name: settings.amount * getattr(settings, name) for name in matches}
    characters = {
        n: m.song.character for n, m in matches.items() if m.song.character and amounts[n]
    }
    powers = [
        matches[name].song.total_power * balance.loudness_per_power(own.levels)
        for name, own in characters.items()
    ]
    reach = {
        name: balance.reach(match.band.top_hertz) * chosen_range(settings)
        for name, match in matches.items()
    }
    offset = 0.0

    def curve(name: str) -> Curve:
        return (full[name].balance + offset * reach[name]) * amounts[name]

    # Inside a narrow range, keeping the loudness would undo the change that was asked for.
    for _ in range(3 if powers and chosen_range(settings).min() == 1 and settings.balance else 0):
        changes = [balance.loudness_change(own.levels, curve(n)) for n, own in characters.items()]
        excess = 10 * np.log10(np.average(10 ** (np.array(changes) / 10), weights=powers))
        offset -= excess / np.average([amounts[name] for name in characters], weights=powers)
    return {
        name: Gains(
            curve(name).clip(-settings.limit, settings.limit), gains.contrast * amounts[name]
        )
        for name, gains in full.items()
    }
