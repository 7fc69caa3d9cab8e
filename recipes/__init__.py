"""The data of the bundled models. `configs/bundled.sh` runs these steps."""
