"""Settings of the tone job."""

from dataclasses import dataclass

from dsp.ground.settings import Settings, setting

LOWEST_HERTZ, HIGHEST_HERTZ = 20.0, 20_000.0


def _layer_amount(layer: str, what: str) -> float:
    return setting(
        1.0,
        label=layer.capitalize(),
        help=f"How far {what}, within the Amount.",
        low=0,
        high=1,
        used_by=("matched",),
        flag=f"tone-{layer}",
    )


@dataclass(frozen=True)
class ToneSettings(Settings):
    amount: float = setting(
        1.0,
        label="Amount",
        help="How far the pitched instruments and voices move toward the reference's tone.",
        low=0,
        high=1,
        flag="tone",
    )
    method: str = setting(
        "matched",
        label="Method",
        help="Matched resolves the bass, moves the contrast and limits its gains. The paper's "
        "two envelopes change little below 300 Hz and can sound rougher.",
        choices={"matched": "Matched", "paper": "Two envelopes (paper)"},
        flag="tone-method",
    )
    balance: float = setting(
        1.0,
        label="Balance",
        help="How much of the reference's weight of bass, middle and treble is taken.",
        low=0,
        high=1,
        flag="balance",
    )
    contrast: float = setting(
        1.0,
        label="Contrast",
        help="How much of the reference's clarity or density is taken: how far notes stand out "
        "from the breath, noise and reverberation between them.",
        low=0,
        high=1,
        flag="contrast",
    )
    rho: float = setting(
        0.2,
        label="Softness",
        symbol="ρ",
        help="How gradually the gain changes from dips to peaks. Low values sound stronger and "
        "grainier; high values sound like a plain equaliser.",
        low=0.01,
        high=2,
        log=True,
        flag="rho",
    )
    low_hertz: float = setting(
        LOWEST_HERTZ,
        label="Lowest frequency",
        help="The song keeps its own tone below this.",
        low=LOWEST_HERTZ,
        high=HIGHEST_HERTZ,
        unit="Hz",
        log=True,
        flag="tone-low",
    )
    high_hertz: float = setting(
        HIGHEST_HERTZ,
        label="Highest frequency",
        help="The song keeps its own tone above this.",
        low=LOWEST_HERTZ,
        high=HIGHEST_HERTZ,
        unit="Hz",
        log=True,
        flag="tone-high",
    )
    limit: float = setting(
        15.0,
        label="Largest balance gain",
        help="The most that the balance may raise or lower any frequency; contrast comes on top. "
        "Lower it if the result booms or hisses.",
        low=1,
        high=24,
        unit="dB",
        used_by=("matched",),
        flag="tone-limit",
    )
    voice: float = _layer_amount("voice", "the singer moves toward the reference's singer")
    bass: float = _layer_amount("bass", "the bass moves toward the reference's bass")
    other: float = _layer_amount("other", "guitars, keys and the rest move toward the reference's")
