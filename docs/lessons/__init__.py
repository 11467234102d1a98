"""The lessons, which are installed as `paceline.notebooks`. `paceline lessons FOLDER` copies them out."""
