"""Matrix files: Matrix Market and tables."""
