"""The Instrument tab."""
