"""Studies, which run one case many times. A study prints and writes nothing unless asked to."""
