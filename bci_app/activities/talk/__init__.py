"""The communicator, which the person wakes and runs by imagery alone."""
