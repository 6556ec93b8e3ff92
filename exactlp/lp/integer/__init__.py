"""Integer programs: branch and bound in floating point, with every leaf and cut proved exactly."""
