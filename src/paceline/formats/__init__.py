"""Reading and writing. `instances` and `sequences` choose the format, and the folders hold the formats."""
