"""What is done with many answers: a file or a folder for each study."""
