"""The one time axis, and all that is drawn on it: spectrogram, bars, sections and lanes."""
