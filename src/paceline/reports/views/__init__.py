"""What is shown of each kind of answer, apart from where."""
