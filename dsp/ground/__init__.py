"""What every job stands on: audio, files, transforms, settings, progress."""
