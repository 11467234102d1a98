"""The machine beneath the searches: its cores and memory, child processes, the compiler and vector instructions."""
