"""Running other people's programs: isolated, limited and measured. Only `sandbox` starts a process."""
