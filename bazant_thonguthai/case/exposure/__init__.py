"""The [[boundary]] table, and its histories of temperature and heat flux."""
