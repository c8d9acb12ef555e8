"""Charts as SVG: axes, curves and pictures, with no knowledge of a run."""
