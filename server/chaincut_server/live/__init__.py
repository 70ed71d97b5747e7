"""Open projects: their solves, and the frames that stream from them."""
