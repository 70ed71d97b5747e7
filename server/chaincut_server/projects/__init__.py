"""What a project is, and how it is edited and stored."""
