"""BS-RoFormer (Lu, Wang, Kong and Hung, 2023) and Mel-Band RoFormer (Wang, Lu and Won, 2023)."""
