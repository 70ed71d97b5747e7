"""The commands that go from files to files: `segment`, `learn` and `batch`."""
