"""The Drums tab."""
