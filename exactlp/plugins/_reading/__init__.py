"""A host's model and the answer that it holds, read for an audit. The host is left as it was."""
