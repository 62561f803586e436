"""The processes of a program, and the folder that they run in."""
