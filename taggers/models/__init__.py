"""Opening and saving models, and the bundled ones."""
