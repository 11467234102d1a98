"""Reading and writing. `instances`, `folders` and `sequences` choose the format, and the folders hold the formats."""
