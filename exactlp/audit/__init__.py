"""Judging other solvers' answers, and explaining infeasible models."""
