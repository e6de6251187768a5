"""Widgets that the window and the panels share."""
