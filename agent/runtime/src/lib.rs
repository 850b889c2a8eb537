//! The agent as a process: its Zenoh link and stored outbox.
