"""Many runs at once: on this process, on several, or on a cluster."""
