"""MDX-Net (Kim, Choi, Chung, Lee and Jung, 2021), in the ONNX files of Ultimate Vocal Remover (UVR)."""
