"""Music to try the program on, composed and synthesised here: two songs and a sung line."""

from dsp.demo.files import DemoFiles, demo_files
from dsp.demo.pieces import SECTIONS, reference, solo, song

__all__ = ["SECTIONS", "DemoFiles", "demo_files", "reference", "solo", "song"]
