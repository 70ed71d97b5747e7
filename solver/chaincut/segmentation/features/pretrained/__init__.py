"""The pretrained networks behind deep features: an optional download, run by ONNX Runtime."""
