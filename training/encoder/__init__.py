"""Trains the encoder, and writes the file that Go runs. docs/training.md has the recipe."""
