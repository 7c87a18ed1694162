"""From readings to a hydrograph: choose, order, cut and fill."""
