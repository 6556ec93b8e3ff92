"""From residues and floating-point digits to exact rational solutions."""
