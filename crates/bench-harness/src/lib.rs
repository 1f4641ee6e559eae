//! Tuning, repeated runs, a result store and figures for studies of noisy optimisers.
