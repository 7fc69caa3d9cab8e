"""CRF tagging in NumPy and ONNX Runtime, with no torch."""
