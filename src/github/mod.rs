//! What to post on a pull request, and posting it.
