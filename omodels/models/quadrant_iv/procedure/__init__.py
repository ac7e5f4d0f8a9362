"""The estimate, and then the forecast by the same equations."""
