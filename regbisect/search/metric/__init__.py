"""--metric: where a number steps up or down. It is either exact or noisy."""
