"""Row and column generation, around any method."""
