"""The shipped profiles, as TOML files beside this one."""
