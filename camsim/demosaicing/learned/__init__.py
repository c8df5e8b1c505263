"""Networks: the ones that camsim ships, and any ONNX model. Nothing here needs PyTorch."""
