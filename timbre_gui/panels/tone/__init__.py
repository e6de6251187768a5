"""The Tone tab."""
