"""What `ulam bisect` and `ulam search` share: answers in a journal, the test loop, the verdict."""
