"""The projection of each step: the system (9), estimated in floats or solved exactly."""
