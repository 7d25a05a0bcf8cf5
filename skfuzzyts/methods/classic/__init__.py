"""The models of Chen, Yu, and Abbasov and Mamedova."""
