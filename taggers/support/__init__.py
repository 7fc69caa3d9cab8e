"""What every package leans on: safe writes, bounded caches and settings."""
