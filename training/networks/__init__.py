"""Writes the ONNX graphs of the pretrained networks, without their weights."""
