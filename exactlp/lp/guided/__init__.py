"""The default method: HiGHS proposes a basis, and exact arithmetic proves or repairs it."""
