"""From DICOM files to frames, to series, to an even grid of values."""
