"""The only calls of HiGHS. Whatever comes back is a guess."""
