"""The intertemporal equilibrium model of the Russian economy, with control of capital."""
