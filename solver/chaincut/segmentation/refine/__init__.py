"""What follows a solve: polishing, uncertainty and matting."""
