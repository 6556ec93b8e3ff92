"""The default method: a basis guessed in floating point, then proved or repaired exactly."""
