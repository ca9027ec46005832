"""The simple flights that papers compare with. Only the schedule, the bits and the CPU shares are optimised."""
