"""What is done with many answers: one file for each study."""
