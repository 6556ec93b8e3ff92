"""Questions about systems of linear inequalities, each answered with a proof."""
