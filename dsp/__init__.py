"""Sound in, sound out: everything Timbre Studio does, without a window."""
