"""The Chords tab."""
