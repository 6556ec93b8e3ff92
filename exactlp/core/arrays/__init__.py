"""Dense and sparse arrays of integers of any size, on which vectors and matrices stand."""
