"""From an iterate near the limit to a vertex, with its basis and its proof."""
