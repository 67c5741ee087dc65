"""Many runs: a `sweep` becomes a `plan`, whose runs the `runner` hands to a `worker` on one of the `backends`."""
