"""omodels.balance_margins"""
