"""What answering and spelling share: uncued trials, test questions, and news of the signal. No activity by itself."""
