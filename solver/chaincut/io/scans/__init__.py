"""What only scans need: patient coordinates, DICOM series, and the masks and meshes of viewers."""
