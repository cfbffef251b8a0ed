"""Life as a function of covariates."""
