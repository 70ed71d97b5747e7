"""What is computed from the picture alone: its pyramid, colour, texture and edge weights."""
