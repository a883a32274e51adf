"""The tenant's mail: its queue, and how a letter looks. Sending it is the install's job."""
