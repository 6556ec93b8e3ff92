"""The simplex method in exact arithmetic."""
