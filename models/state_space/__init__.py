"""The searches that need no solver. Each works on the states that the line passes through from job to job."""
