"""The projection of each step: the augmented system (9), estimated in floats or solved exactly."""
