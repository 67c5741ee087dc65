"""Running agents, and the statistics, storage and reports of many runs. The public names are in `rumgym`."""
