"""From any model to the canonical form (7), with a known interior point and minimum 0."""
