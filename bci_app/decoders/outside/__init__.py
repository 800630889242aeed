"""Outside decoders: a lab's own scikit-learn classifier or streaming `Decoder`, trained and run as bci's own are."""
