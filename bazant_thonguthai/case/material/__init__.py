"""The [material.NAME] table: its keys, its presets and the laws that it defines."""
