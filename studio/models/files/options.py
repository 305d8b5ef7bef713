"""What a user may have to say of a bare ONNX graph, which does not hold its own settings."""

FFT_SIZES = (2048, 16384)
COMPENSATIONS = (0.5, 2.0)
USUAL_STEMS = ("vocals", "backing", "drums", "bass", "other")
