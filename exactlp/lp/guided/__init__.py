"""The guided method: HiGHS proposes a basis, and exact arithmetic proves or repairs it."""
