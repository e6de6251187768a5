"""Settings of the separation job."""

from dataclasses import dataclass

from dsp.ground.settings import Settings, setting


@dataclass(frozen=True)
class SeparationSettings(Settings):
    method: str = setting(
        "learned",
        label="Separation",
        help="How the drums are told from the band. The learned separator leaves less of the old "
        "drums behind; HPSS also takes the attacks of other instruments for drums.",
        choices={"learned": "Learned", "hpss": "HPSS (paper)"},
        flag="separation",
    )
