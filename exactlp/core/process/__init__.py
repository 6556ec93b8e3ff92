"""Life in the caller's process: threads, time limits, native calls and whole files."""
