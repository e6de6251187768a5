"""What runs beside the window's thread: workers, playback and recording."""
