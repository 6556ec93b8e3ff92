"""Systems of linear inequalities: questions with proofs, generators, projections and volumes."""
