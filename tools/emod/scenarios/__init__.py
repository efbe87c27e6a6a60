"""The input files of each scenario, and the settings and campaigns that vary them."""
