"""Many solves in one call, in this process or shared among workers."""
