"""The exact simplex method: primal and dual, with bounded variables."""
