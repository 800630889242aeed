"""The public functions and classes. Notes that the command line would print go to the logger `bci_app`."""
