"""The long-lived service and its client. See docs/service.md."""
